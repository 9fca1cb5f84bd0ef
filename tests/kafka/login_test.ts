import assert from "node:assert/strict";
import { inspect } from "node:util";
import { type BrokerConfig, Service } from "../../mod.ts";
import { brokerTest, reservePort, startProxy } from "../brokers/mod.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { allowUse } from "./access_rights.ts";
import { createTopics, listTopics } from "./plain_clients.ts";
import { renewalCases } from "./renewal_cases.ts";
import { PASSWORD, securedBroker } from "./secured_broker.ts";
import { collect, open, PATIENCE } from "./setup.ts";

async function assertWorks(broker: BrokerConfig, namespace: string) {
  await using bus = await open(broker, namespace);
  await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
  assert.equal(await bus.request("echo", "hello", { timeout: PATIENCE }), "hello");
}

async function refusal(broker: BrokerConfig) {
  const error = await open(broker).then((bus) => bus.close(), (error) => error);
  assert.ok(error, "It connected");
  assert.doesNotMatch(inspect(error, { depth: 10 }), /mistyped|p@ss/);
  return error;
}

const NEEDS = ["kafka", "kcat", "python:confluent_kafka", "openssl"];

brokerTest(NEEDS, "kafka: logins and rights", async (context) => {
  await using broker = await securedBroker();
  const { ca, wrongCa, client } = broker.certificates;
  const ann = { url: broker.saslUrl, tls: { ca }, user: "ann", password: PASSWORD };

  const logins = ["plain", "scram-sha-256", "scram-sha-512"].map((mechanism) => [
    `${mechanism} logs in, and a wrong password is refused and not shown`,
    async () => {
      await assertWorks({ ...ann, mechanism }, mechanism);
      const error = await refusal({ ...ann, mechanism, password: "mistyped" });
      assert.equal(error.code, "unauthorized", inspect(error));
    },
  ]);

  await sideBySide(context, {
    ...Object.fromEntries(logins),
    ...renewalCases(broker),

    async "a wrong password is named behind a dead server and a silent one"() {
      using dead = reservePort();
      await using silent = await startProxy(dead.port);
      silent.swallow();
      const url = ann.url.replace("//", `//127.0.0.1:${dead.port},127.0.0.1:${silent.port},`);
      // Waiting for the silent one would outlast the test.
      const error = await refusal({ ...ann, url, password: "mistyped", connectTimeout: "1h" });
      assert.equal(error.code, "unauthorized", inspect(error));
    },

    async "a wrong authority is refused with the cause"() {
      const error = await refusal({ ...ann, tls: { ca: wrongCa } });
      assert.deepEqual([error.code, /certificate|issuer/i.test(error.message)], ["config", true]);
    },

    async "a client certificate logs in, and without one the error points to TLS"() {
      await assertWorks({ url: broker.mutualUrl, tls: { ca, ...client } }, "mutual");
      const error = await refusal({ url: broker.mutualUrl, tls: { ca }, connectTimeout: 5000 });
      assert.match(error.message, /certificate|tls/i);
    },

    async "half a login is refused, naming the missing half"() {
      const error = await refusal({ ...ann, password: undefined });
      assert.deepEqual([error.code, /password is missing/.test(error.message)], ["config", true]);
    },

    async "a client that may not create topics uses those that exist, and names one that does not"() {
      await allowUse(broker.url, "bob");
      await createTopics(broker.url, { "given.orders": {} });
      await using bus = await open({ ...ann, user: "bob" });
      const exact = await collect(bus, "given.orders", "exact");
      const pattern = await collect(bus, "given.*", "pattern");
      await assert.rejects(bus.publish("absent", 0), { code: "unauthorized", message: /absent/ });
      await bus.publish("given.orders", 1);
      await exact.got([1]);
      await pattern.got([1]);
      assert.ok(!("absent" in await listTopics(broker.url)));
    },
  });
});
