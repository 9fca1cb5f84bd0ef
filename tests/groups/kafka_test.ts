import assert from "node:assert/strict";
import { brokerTest } from "../brokers/mod.ts";
import { allowUse } from "../kafka/access_rights.ts";
import { createTopics, kcat, listTopics } from "../kafka/plain_clients.ts";
import { PASSWORD, securedBroker } from "../kafka/secured_broker.ts";
import {
  killedMove,
  longNames,
  openSite,
  ownAddress,
  replayToSuccessor,
  WARNING,
} from "./steps.ts";

const NEEDS = ["kafka", "kcat", "python:confluent_kafka", "openssl"];

brokerTest(NEEDS, "kafka: retired subscriptions", async ({ step }) => {
  await using server = await securedBroker();
  const broker = { url: server.url, partitions: 2 };

  await step("a move that is killed loses nothing, and keeps the order", () => killedMove(broker));
  await step("a name with many spellings is listed whole", () => longNames(broker));
  await step("a dead letter is replayed to a successor", () => replayToSuccessor(broker));

  await step("a group on a route's own topic is deleted, and the topic stays", async () => {
    const holds = async (address: string) => address in await listTopics(server.url);
    assert.equal((await ownAddress(broker, holds)).code, 0);
  });

  await step("the documented permissions are enough to warn and move, not to delete", async () => {
    await allowUse(server.url, "bob");
    const tls = { ca: server.certificates.ca };
    await using site = openSite({ url: server.saslUrl, tls, user: "bob", password: PASSWORD });
    await createTopics(server.url, { [`${site.namespace}..orders.placed`]: {} });
    await site.retire("orders.placed");
    await (await site.bus()).publish("orders.placed", 1);
    const bus = await site.serve("orders.*");
    assert.equal((await bus.logged(WARNING)).count, 1);
    await site.json("move", "billing", "orders.placed", "orders.*");
    assert.deepEqual(await bus.bodies(1), [1]);
    const { code, stderr } = await site.groups("delete", "billing", "orders.placed");
    assert.equal(code, 4);
    assert.match(stderr, /GROUP_AUTHORIZATION_FAILED/);
  });

  await step("a move writes no copy to a compacted topic, or to one that may be", async () => {
    await createTopics(server.url, { table: { "cleanup.policy": "compact" }, log: {} });
    await allowUse(server.url, "bob");
    const tls = { ca: server.certificates.ca };
    const bob = { url: server.saslUrl, tls, user: "bob", password: PASSWORD };
    for (
      const [login, address, exit, said, records] of [
        [broker, "table", 2, /"table" is compacted.*--reset-offsets/, "1\n"],
        [bob, "log", 4, /needs DescribeConfigs/, "1\n"],
        [broker, "log", 0, /^/, "1\n1\n1\n"],
      ] as const
    ) {
      await using before = openSite(broker, { "users.changed": { address } });
      await before.retire("users.changed");
      await (await before.bus()).publish("users.changed", 1, { key: "ann" });
      await using site = openSite(login, { "users.*": { address } }, before.namespace);
      await site.retire("users.*");
      const { code, stderr } = await site.groups("move", "billing", "users.changed", "users.*");
      assert.equal(code, exit, stderr);
      assert.match(stderr, said);
      assert.equal((await kcat(server.url, ["-C", "-e", "-t", address])).stdout, records);
    }
  });
});
