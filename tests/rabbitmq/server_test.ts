// All that is RabbitMQ's alone, on one server, because each takes seconds to start.
import assert from "node:assert/strict";
import { connect } from "../../mod.ts";
import { brokerTest, makeCertificates, reservePort, startBroker } from "../brokers/mod.ts";
import { rabbitmqctl } from "../brokers/rabbitmq.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { idleIsExact } from "../testing/idle_steps.ts";
import { memoryAlarm } from "./alarm.ts";
import { connections, nagleIsOff, PASSWORD } from "./connections.ts";
import { deliveryLimits, LIMIT_POLICY, READER } from "./delivery_limits.ts";
import { destinations } from "./destinations.ts";
import { pika } from "./pika.ts";
import { queues } from "./queues.ts";
import { routes } from "./routes.ts";
import { openSite, type Site } from "./site.ts";

/** One command, since each start of rabbitmqctl takes a second or more. */
const SET_UP = `${LIMIT_POLICY}, ${READER},
  rabbit_vhost:add(<<"full">>, <<"test">>),
  rabbit_auth_backend_internal:set_permissions(<<"guest">>, <<"full">>, <<".*">>, <<".*">>, <<".*">>, <<"test">>),
  rabbit_vhost_limit:set(<<"full">>, [{<<"max-connections">>, 0}], <<"test">>),
  rabbit_vhost:add(<<"shop/eu">>, <<"test">>),
  rabbit_auth_backend_internal:add_user(<<"ann">>, <<"${PASSWORD}">>, <<"test">>),
  rabbit_auth_backend_internal:set_permissions(<<"ann">>, <<"shop/eu">>,
    <<"^waybill">>, <<"^(waybill|amq.default)">>, <<"^waybill">>, <<"test">>).`;

brokerTest(["rabbitmq", "openssl"], "rabbitmq: queues, routes and connections", async (context) => {
  await using certificates = await makeCertificates();
  await using strangers = await makeCertificates();
  using tls = reservePort();
  await using broker = await startBroker("rabbitmq", {
    config: `
max_message_size = 2000000
listeners.ssl.1 = 127.0.0.1:${tls.port}
ssl_options.cacertfile = ${certificates.ca}
ssl_options.certfile = ${certificates.server.cert}
ssl_options.keyfile = ${certificates.server.key}
ssl_options.verify = verify_peer
ssl_options.fail_if_no_peer_cert = true`,
  });
  await rabbitmqctl(broker, "eval", SET_UP);
  // Made first, because RabbitMQ 3.10 cannot recover a quorum queue that is only moments old.
  const quorum = { broker: `${broker.url}?queueType=quorum`, namespace: "restart" };
  await using sender = await connect({ ...quorum, log: { level: "error" } });
  await sender.publish("dead.s", 1, { key: "k" });
  const onSite = (run: (site: Site) => Promise<void>) => async () => {
    await using site = await openSite(broker.url);
    await run(site);
  };

  const cases = {
    ...queues,
    ...routes,
    ...deliveryLimits,
    ...destinations,
    ...pika,
    ...connections(tls.port, certificates, strangers.client),
  };
  await sideBySide(
    context,
    Object.fromEntries(Object.entries(cases).map(([name, run]) => [name, onSite(run)])),
  );
  await context.step("the testing kit's idle is exact", () => idleIsExact(broker.url));
  await context.step("both connections turn Nagle's algorithm off", onSite(nagleIsOff));
  await context.step(
    "in a memory alarm sends wait and then fail with the cause, while consuming goes on",
    onSite((site) => memoryAlarm(site, broker)),
  );
  await context.step("a quorum archive outlives the server, and is read in full", async () => {
    for (const n of [2, 3]) await sender.publish("dead.s", n, { key: "k" });
    await sender.close();
    await broker.restart();
    const { service, bodies } = recorder("dead.>");
    await using reader = await connect(quorum);
    await reader.serve(service);
    assert.deepEqual(await bodies(3), [1, 2, 3]);
  });
});
