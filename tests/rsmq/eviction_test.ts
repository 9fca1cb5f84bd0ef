import assert from "node:assert/strict";
import { brokerTest } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { startRedis } from "./setup.ts";

const WARNING = /^Redis may evict queued events.* is (\S+);/;

brokerTest("rsmq", "only a policy that can evict a queue is warned of", async () => {
  await using server = await startRedis();
  const warned = [];
  for (const policy of ["noeviction", "volatile-lru", "allkeys-lru", "allkeys-random"]) {
    await server.redis.config("SET", "maxmemory-policy", policy);
    await using bus = await loggedBus(server.url);
    warned.push(...bus.entries.flatMap(({ text }) => WARNING.exec(`${text}`)?.[1] ?? []));
  }
  assert.deepEqual(warned, ["allkeys-lru", "allkeys-random"]);
});

for (const [half, suffix] of [["bodies", ":Q"], ["ids", ""]]) {
  brokerTest("rsmq", `events whose ${half} were evicted are counted, and not run`, async () => {
    await using server = await startRedis();
    await using bus = await loggedBus(server.url);
    const { service, bodies } = recorder("t");
    await (await bus.serve(service)).stop();
    for (const n of [1, 2, 3]) await bus.publish("t", n);
    const [hash] = await server.redis.keys("rsmq:recorder*:Q");
    // Evicting is deleting a key of the server's choice.
    await server.redis.del(hash.slice(0, -2) + suffix);
    await bus.serve(service);
    const { count, reason } = await bus.logged("messages dropped");
    assert.equal(count, 3);
    assert.match(reason, /evicts/);
    await bus.publish("t", undefined);
    await bus.publish("t", 4);
    assert.deepEqual(await bodies(2), [undefined, 4]);
  });
}
