import assert from "node:assert/strict";
import { type BrokerConfig, Service } from "../../mod.ts";
import { brokerTest, makeCertificates, reservePort, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startRedis, tlsConfig } from "./setup.ts";

async function assertWorks(broker: BrokerConfig): Promise<void> {
  await using worker = await loggedBus(broker);
  await using client = await loggedBus(broker);
  const { service, bodies } = recorder("t.*");
  await worker.serve(service, new Service("echo").listen("echo", ({ body }) => body));
  await client.publish("t.a", 1);
  assert.deepEqual(await bodies(1), [1]);
  for (const body of ["small", "x".repeat(100_000)]) {
    assert.equal(await client.request("echo", body), body);
  }
}

brokerTest("rsmq", "Redis's password is checked, and never shown", async () => {
  await using broker = await startBroker("rsmq", { config: 'requirepass "se/same"' });
  const { url } = broker;
  await assertWorks({ url, password: "se/same" });
  await assertWorks(url.replace("//", "//:se%2Fsame@"));
  await assert.rejects(loggedBus(url), { code: "unauthorized" });
  await assert.rejects(
    loggedBus({ url, password: "barley" }),
    (error) => error.code === "unauthorized" && !Deno.inspect(error).includes("barley"),
  );
});

brokerTest(
  "rsmq",
  "an ACL user works with what the page lists, and is told what is refused",
  async () => {
    const commands = "+@read +@write +@scripting +@pubsub +@connection +time -@dangerous";
    const config = [
      "user default off",
      `user ann on >sesame ~rsmq:* ~waybill:inbox:* resetchannels &rsmq:* &waybill:inbox:* ${commands}`,
      `user narrow on >sesame ~rsmq:* &* ${commands}`,
      `user keyless on >sesame ~other:* &* ${commands}`,
      `user deaf on >sesame ~* resetchannels ${commands}`,
    ].join("\n");
    await using broker = await startBroker("rsmq", { config });
    const as = (user: string) => ({ url: broker.url, user, password: "sesame" });
    await assertWorks(as("ann"));
    await assertWorks(as("narrow"));
    const refused = { code: "unauthorized" };
    await assert.rejects(loggedBus(as("nobody")), refused);
    await assert.rejects(loggedBus(as("deaf")), refused);
    await using keyless = await loggedBus(as("keyless"));
    await assert.rejects(keyless.publish("t.a", 1), refused);
    await assert.rejects(keyless.request("t.a", 1), refused);
    await assert.rejects(keyless.serve(recorder("t").service), refused);
  },
);

brokerTest("rsmq", "the URL's path chooses a database", async () => {
  await using server = await startRedis();
  await assertWorks(`${server.url}/3`);
  await using third = await plainRedis(`${server.url}/3`);
  assert.deepEqual([await third.scard("rsmq:QUEUES"), await server.contents()], [2, []]);
  await assert.rejects(loggedBus(`${server.url}/99`), { code: "config", message: /DB index/ });
  await assert.rejects(loggedBus(`${server.url}/jobs`), { code: "config", message: /database/ });
});

brokerTest(["rsmq", "openssl"], "TLS to Redis checks both certificates", async () => {
  await using certificates = await makeCertificates();
  const { ca, wrongCa, client } = certificates;
  using secure = reservePort();
  const config = tlsConfig(secure.port, certificates);
  await using broker = await startBroker("rsmq", { config });
  const url = `rsmq://127.0.0.1:${secure.port}`;
  await assertWorks({ url, tls: { ca, ...client } });
  await assertWorks({ url: url.replace("127.0.0.1", "localhost"), tls: { ca, ...client } });
  await assert.rejects(loggedBus({ url, tls: { ca: wrongCa, ...client } }), {
    code: "config",
    message: /certificate|issuer/i,
  });
  // The refusal comes at some moment after the handshake, and many at once meet every moment.
  await Promise.all(Array.from(
    { length: 20 },
    () =>
      assert.rejects(loggedBus({ url, tls: { ca }, connectTimeout: "1m" }), {
        code: "unauthorized",
      }),
  ));
  await assert.rejects(loggedBus({ url: broker.url, tls: true, connectTimeout: 300 }), {
    code: "unavailable",
  });
});

brokerTest(["rsmq", "openssl"], "a reconnection logs why it fails, and rereads files", async () => {
  await using old = await makeCertificates();
  await using renewed = await makeCertificates();
  using secure = reservePort();
  await using server = await startRedis({ config: tlsConfig(secure.port, old) });
  const tls = { ca: old.ca, ...old.client };
  await using bus = await loggedBus({ url: `rsmq://127.0.0.1:${secure.port}`, tls });

  await server.redis.config("SET", "tls-ca-cert-file", renewed.ca);
  await server.redis.client("KILL", "TYPE", "pubsub");
  const isReason = ({ level, text, error }: Record<string, unknown>) =>
    text === "cannot reconnect yet" && level === "error" && /alert/i.test(`${error}`);
  await until(() => bus.entries.some(isReason), () => `a reason in ${Deno.inspect(bus.entries)}`);
  await Deno.copyFile(renewed.client.cert, tls.cert);
  await Deno.copyFile(renewed.client.key, tls.key);
  await bus.logged("broker is back");
  await bus.publish("t", 1);
});
