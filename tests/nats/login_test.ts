import assert from "node:assert/strict";
import { inspect } from "node:util";
import { type BrokerConfig, Service } from "../../mod.ts";
import {
  brokerTest,
  makeCertificates,
  reservePort,
  startBroker,
  startProxy,
} from "../brokers/mod.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { makeOperator } from "./operator.ts";
import { connectClient } from "./plain_client.ts";

async function assertWorks(broker: BrokerConfig) {
  await using bus = await loggedBus(broker);
  await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
  assert.equal(await bus.request("echo", "hello"), "hello");
}

async function assertRefused(broker: BrokerConfig, code: string, secret: string) {
  const error = await loggedBus(broker).then((bus) => bus.close(), (error) => error);
  assert.equal(error?.code, code, inspect(error));
  assert.ok(!inspect(error, { depth: 10 }).includes(secret));
}

for (const scheme of ["nats", "jetstream"]) {
  brokerTest(
    scheme,
    `${scheme}: a user and password log in, and a wrong one is not shown`,
    async () => {
      const config = `authorization { user: ann, password: "p@ss/word" }`;
      await using broker = await startBroker(scheme, { config });
      await assertWorks({ url: broker.url, user: "ann", password: "p@ss/word" });
      await assertWorks(broker.url.replace("//", "//ann:p%40ss%2Fword@"));
      await assertRefused(broker.url.replace("//", "//ann:mistyped@"), "unauthorized", "mistyped");
    },
  );

  brokerTest(scheme, `${scheme}: a token logs in, and a wrong one is not shown`, async () => {
    await using broker = await startBroker(scheme, { config: `authorization { token: sesame }` });
    await assertWorks({ url: broker.url, token: "sesame" });
    await assertRefused({ url: broker.url, token: "barley" }, "unauthorized", "barley");
  });

  brokerTest(
    scheme,
    `${scheme}: a credentials file logs in; a stranger's or a broken one does not`,
    async () => {
      const ours = makeOperator(), theirs = makeOperator();
      await using broker = await startBroker(scheme, { config: ours.config });
      await using folder = await temporaryFolder("credentials");
      const file = { url: broker.url, credentials: `${folder.path}/user.creds` };

      await Deno.writeTextFile(file.credentials, ours.credentials);
      await assertWorks(file);
      await Deno.writeTextFile(file.credentials, theirs.credentials);
      await assertRefused(file, "unauthorized", theirs.seed);
      await Deno.writeTextFile(file.credentials, ours.seed);
      await assertRefused(file, "config", ours.seed);
    },
  );

  brokerTest([scheme, "openssl"], `${scheme}: TLS checks both certificates`, async () => {
    await using certificates = await makeCertificates();
    const { ca, wrongCa, server, client } = certificates;
    const config =
      `tls { cert_file: "${server.cert}", key_file: "${server.key}", ca_file: "${ca}", verify: true }`;
    await using broker = await startBroker(scheme, { config });
    const { url } = broker;
    await assertWorks({ url, tls: { ca, ...client } });
    await assertWorks({ url: url.replace("127.0.0.1", "localhost"), tls: { ca, ...client } });
    await assert.rejects(
      loggedBus({ url, tls: { ca: wrongCa, ...client } }),
      { code: "config", message: /certificate|issuer/i },
    );
    // The refusal comes at some moment after the handshake, and many at once meet every moment.
    await Promise.all(Array.from(
      { length: 20 },
      () =>
        assert.rejects(loggedBus({ url, tls: { ca }, connectTimeout: "60s" }), {
          code: "unauthorized",
        }),
    ));
  });
}

brokerTest("nats", "asking for TLS never falls back to plain text", async () => {
  await using broker = await startBroker("nats");
  await assert.rejects(loggedBus({ url: broker.url, tls: true }), {
    code: "config",
    message: /tls/i,
  });
});

brokerTest("nats", "a wrong password is reported among dead and silent servers", async () => {
  await using broker = await startBroker("nats", { config: RESTRICTED });
  using closed = reservePort();
  await using silent = await startProxy(broker.port);
  silent.swallow();
  for (const servers of [[closed, silent, broker], [broker, silent]]) {
    const url = `nats://ann:mistyped@${servers.map(({ port }) => `127.0.0.1:${port}`)}`;
    let refusal;
    loggedBus({ url, connectTimeout: "10m", client: { noRandomize: true } })
      .catch((error) => refusal = error);
    assert.equal((await until(() => refusal, "the refusal")).code, "unauthorized");
  }
});

brokerTest("nats", "a server that has no room for a connection is waited for", async () => {
  await using broker = await startBroker("nats", { config: "max_connections: 1" });
  await using first = await loggedBus(broker.url);
  const connect = (options: object) => connectClient(options).finally(() => first.close());
  await assertWorks({ url: broker.url, connectTimeout: "60s", client: { connect } });
});

const RESTRICTED = `authorization { users: [{ user: ann, password: sesame, permissions: {
  subscribe: { deny: "private.>" }, publish: { deny: ["private.>", "waybill:events.private.>"] }
} }] }`;

brokerTest(
  "nats",
  "a forbidden listener fails to start, and a forbidden send is logged",
  async () => {
    await using broker = await startBroker("nats", { config: RESTRICTED });
    await using bus = await loggedBus({ url: broker.url, user: "ann", password: "sesame" });
    await assert.rejects(bus.serve(new Service("spy").listen("private.news", () => {})), {
      code: "unauthorized",
      message: /private\.news/,
    });
    await bus.publish("private.news", 1);
    assert.equal((await bus.logged("the server refused a message")).subject, "private.news");
  },
);

brokerTest("jetstream", "a forbidden event fails alone on JetStream", async () => {
  await using broker = await startBroker("jetstream", { config: RESTRICTED });
  await using bus = await loggedBus({ url: broker.url, user: "ann", password: "sesame" });
  await Promise.all([
    bus.publish("public.news", 1),
    assert.rejects(bus.publish("private.news", 2), { code: "unauthorized" }),
    bus.publish("public.news", 3),
  ]);
});
