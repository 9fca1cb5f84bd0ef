import assert from "node:assert/strict";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { plainRedis } from "../support/plain_redis.ts";
import {
  deletesAfter,
  killedMove,
  longNames,
  openSite,
  ownAddress,
  replayToSuccessor,
  restrictedUser,
} from "./steps.ts";

const DOCUMENTED = "~rsmq:* ~waybill:inbox:* &rsmq:* &waybill:inbox:* +@read +@write +@scripting " +
  "+@pubsub +@connection +time -@dangerous";

brokerTest("rsmq", "rsmq: retired subscriptions", async ({ step }) => {
  await using server = await startBroker("rsmq");
  await using redis = await plainRedis(server.url);
  await redis.call("ACL", "SETUSER", "ann", "on", ">sesame", ...DOCUMENTED.split(" "));
  const broker = { url: server.url, user: "ann", password: "sesame" };

  await step(
    "the documented permissions are enough to warn and move",
    () => restrictedUser(broker),
  );
  await step("a move that is killed loses nothing, and keeps the order", () => killedMove(broker));
  await step("a name that was cut is listed whole", () => longNames(broker));
  await step("a dead letter is replayed to a successor", () => replayToSuccessor(broker));

  await step("a route's own queue is not deleted", async () => {
    const holds = async (address: string) => await redis.zcard(`rsmq:${address}`) === 1;
    const { code, stderr } = await ownAddress(broker, holds);
    assert.equal(code, 2);
    assert.match(stderr, /the route's own address/);
  });

  await step(
    "what version 1 declared is moved in the order of sending, and leaves no key",
    async () => {
      await using site = openSite(broker);
      await site.retire("orders.placed");
      const shop = await site.bus();
      for (const n of [1, 2, 3]) await shop.publish("orders.placed", n, { key: "k" });
      const index = `rsmq:waybill:${site.namespace}`;
      const [queue] = await redis.smembers(`${index}:groups:orders.placed`);
      // The first is leased to a worker that died.
      await redis.zincrby(
        `rsmq:${queue}`,
        600_000,
        (await redis.zrange(`rsmq:${queue}`, 0, "0"))[0],
      );
      await site.retire("orders.*");
      await redis.del(`${index}:declared`);

      assert.partialDeepStrictEqual(
        await site.json("move", "billing", "orders.placed", "orders.*", "--delete"),
        [{ moved: 3, deleted: true }],
      );
      assert.deepEqual(await redis.keys(`*${site.namespace}*orders?placed*`), []);
      assert.deepEqual(await (await site.serve("orders.*")).bodies(3), [1, 2, 3]);
    },
  );

  await step("a plain client's events that reached only the old queue are moved", async () => {
    await using site = openSite(broker);
    await site.retire("orders.placed");
    const bus = await site.serve("orders.*");
    const [queue] = await redis.smembers(`rsmq:waybill:${site.namespace}:groups:orders.placed`);
    const send = async (body: number, head?: string) => {
      const [seconds, micros] = (await redis.time()).map(Number);
      const id = (seconds * 1e6 + micros).toString(36) + "Z".repeat(22);
      await redis.hset(`rsmq:${queue}:Q`, { [id]: body, ...head && { [`${id}:h`]: head } });
      await redis.zadd(`rsmq:${queue}`, seconds * 1000, id);
    };
    await bus.publish("orders.placed", 0);
    await bus.bodies(1);
    await send(1);
    await send(2, "orders.placed\nwaybill-id: theirs\n");
    assert.partialDeepStrictEqual(
      await site.json("move", "billing", "orders.placed", "orders.*"),
      [{ moved: 2, alreadyReceived: 1 }],
    );
    assert.deepEqual(await bus.bodies(3), [0, 1, 2]);

    await send(3);
    assert.equal(await deletesAfter(bus, () => send(4)), false);
    await send(5);
    assert.equal(await deletesAfter(bus, () => bus.publish("orders.placed", 6)), true);
    assert.deepEqual((await bus.bodies(7)).sort(), [0, 1, 2, 3, 4, 5, 6]);
  });
});
