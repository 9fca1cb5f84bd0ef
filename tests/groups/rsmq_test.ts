import assert from "node:assert/strict";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { killedMove, longNames, openSite, ownAddress, restrictedUser } from "./steps.ts";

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
});
