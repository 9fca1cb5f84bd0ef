// Redis at its maxmemory. Version 8 then refuses subscriptions too.
import assert from "node:assert/strict";
import { Reject, Service } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startRedis } from "./setup.ts";

brokerTest("rsmq", "a full Redis", async ({ step }) => {
  await using server = await startRedis();
  const { url, redis } = server;
  async function fill(): Promise<AsyncDisposable> {
    await redis.config("SET", "maxmemory", "1");
    return { [Symbol.asyncDispose]: async () => void await redis.config("SET", "maxmemory", "0") };
  }
  await using client = await loggedBus(url);

  await step("is drained by a new worker, which counts crashes and stores letters", async () => {
    const ran: number[] = [];
    const service = new Service("picky").listen<number>("job", ({ body }) => {
      ran.push(body);
      if (body % 2) throw new Reject("odd");
    }, { maxDeliveries: 1, prefetch: 2 });
    await (await client.serve(service)).stop();
    for (let n = 0; n < 10; n++) await client.publish("job", n);
    const [queue] = await redis.keys("rsmq:picky-*[^Q]");
    await using _ = await fill();
    await using worker = await loggedBus(url);
    await worker.serve(service);
    await until(async () => await redis.zcard(queue) === 0, "the queue to be empty");
    assert.equal(ran.length, 10);
    const letters = recorder("dead.picky");
    await worker.serve(letters.service);
    assert.equal((await letters.bodies(5)).length, 5);
    assert.ok(!worker.entries.some(({ text }) => text === "crashes cannot be counted"));
  });

  await step("is drained of dead letters whose own listener fails", async () => {
    await using _ = await fill();
    await using reader = await loggedBus(url);
    await reader.serve(
      new Service("fussy").listen("dead.>", () => Promise.reject(new Reject("no"))),
    );
    const [hash] = await redis.keys("rsmq:fussy-*:Q");
    await until(async () => await redis.exists(hash.slice(0, -2)) === 0, "the queue to be empty");
    assert.ok(Number(await redis.hget(hash, "totalrecv")) >= 5);
  });

  await step("takes no other bus's dead letters, and no event for a new queue", async () => {
    await using _ = await fill();
    const routes = { fresh: { address: "fresh" } };
    await using hasty = await loggedBus({ url, sendTimeout: 300 }, { routes });
    for (const topic of ["dead.picky", "fresh"]) {
      await assert.rejects(hasty.publish(topic, 1), { code: "unavailable", message: /OOM/ });
    }
  });

  await step("lets buses connect and reconnect, and has calls again with room", async () => {
    let calls = 0;
    await using early = await loggedBus(url);
    await early.serve(new Service("early").listen("early", () => ++calls));
    const full = await fill();
    await using late = await loggedBus(url);
    await late.serve(new Service("late").listen("late", () => "late"));
    // A call either gets its answer, or fails without running.
    const outcome = await late.request("early").catch(({ code }) => code);
    assert.equal(outcome, calls === 1 ? 1 : "unavailable");
    await redis.client("KILL", "TYPE", "normal");
    await Promise.all([early, late].map((bus) => bus.logged("broker is back")));
    await full[Symbol.asyncDispose]();

    await until(() => late.request("early").catch(() => false), "the early listener's answer");
    await until(() => early.request("late").catch(() => false), "the late listener's answer");
    const wakeUps = async () => (await redis.pubsub("CHANNELS", "rsmq:rt:*")).length === 2;
    await until(wakeUps, "both listeners to hear of new events");
  });
});
