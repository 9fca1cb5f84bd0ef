import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";

export const retries: Subject = new Subject("retries");

retries.test("a throw is retried with the same id and body, and a fresh signal", async (world) => {
  const [seen, signals] = [new Seen(), new Set<AbortSignal>()];
  const client = await world.clientOf(
    new Service("s").listen<number[]>("t", ({ id, attempt, body }, { signal }) => {
      signals.add(signal);
      seen.add([id, attempt, signal.aborted, body.length]);
      if (attempt < 3) throw new Error("not yet");
    }, { retry: { delay: 1 } }),
  );
  await client.publish("t", [1], { id: "x" });
  await seen.exactly([1, 2, 3].map((attempt) => ["x", attempt, false, 1]));
  assert.equal(signals.size, 3);
});

retries.test("the delay doubles from one attempt to the next", async (world) => {
  const times = new Seen<number>();
  const client = await world.clientOf(new Service("s").listen("t", () => {
    times.add(performance.now());
    throw new Error("never");
  }, { retry: { attempts: 4, delay: 50 } }));
  await client.publish("t");
  const [first, , third, fourth] = await times.atLeast(4);
  // Lower bounds only, with room for jitter: load can make a wait longer but never shorter.
  assert.ok(third - first >= 100 && fourth - third >= 140, `attempts at ${times.items}`);
});

retries.test("maxDelay caps the delay", async (world) => {
  const attempts = new Seen<number>();
  const client = await world.clientOf(new Service("s").listen("t", ({ attempt }) => {
    attempts.add(attempt);
    throw new Error("never");
  }, { retry: { attempts: 30, delay: 1, maxDelay: 2 } }));
  await client.publish("t");
  await attempts.exactly(range(30).map((n) => n + 1));
});

retries.test("a retry wait holds its key but no slot", async (world) => {
  const seen = new Seen<string>();
  const client = await world.clientOf(new Service("s").listen<string>("t", ({ body }) => {
    if (body === "first" && !seen.items.includes("other")) throw new Error("not yet");
    seen.add(body);
  }, { concurrency: 1, retry: { attempts: 1_000, delay: 50, maxDelay: 50 } }));
  await client.publish("t", "first", { key: "a" });
  await client.publish("t", "second", { key: "a" });
  await client.publish("t", "other", { key: "b" });
  await seen.exactly(["other", "first", "second"]);
});

retries.test("a failure in one group is not retried in another", async (world) => {
  const [healthy, dead] = [new Bodies(), await world.deadLetters("failing")];
  const client = await world.clientOf([
    new Service("healthy").listen("t", healthy.listener),
    new Service("failing").listen("t", () => Promise.reject(new Error("no")), {
      retry: { delay: 1 },
    }),
  ]);
  await client.publish("t", 0, { key: "k" });
  await dead.first();
  await client.publish("t", 1, { key: "k" });
  await healthy.exactly([0, 1]);
});

retries.test("an attempt past its timeout is aborted, and its later sends are refused", async (world) => {
  const [outcomes, out, second] = [new Seen(), new Bodies(), world.gate()];
  const client = await world.clientOf(
    new Service("s").listen("out", out.listener).listen("t", async ({ attempt }, context) => {
      if (attempt > 1) return second.open();
      await second.opened;
      outcomes.add(context.signal.aborted);
      outcomes.add(
        await context.publish("out", "late", { key: "k" }).then(() => "sent", () => "refused"),
      );
    }, { timeout: 100, concurrency: 1, retry: { delay: 1 } }),
  );
  await client.publish("t", 1, { key: "k" });
  await outcomes.exactly([true, "refused"]);
  await client.publish("out", "last", { key: "k" });
  await out.exactly(["last"]);
});

retries.test("a failed publish fails the attempt, though it was not awaited", async (world) => {
  const dead = await world.deadLetters("s");
  const client = await world.clientOf(new Service("s").listen("t", (_, context) => {
    context.publish("out", 1n);
  }, { retry: { attempts: 2, delay: 1 } }));
  await client.publish("t");
  assert.match((await dead.first()).headers["waybill-dead-error"], /BigInt/i);
});

retries.test("a failed publish that the listener caught does not fail the attempt", async (world) => {
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listen("t", async ({ body, attempt }, context) => {
      await failure(context.publish("out", 1n), "invalid");
      seen.add([body, attempt]);
    }, { retry: { delay: 1 } }),
  );
  for (const n of range(2)) await client.publish("t", n, { key: "k" });
  await seen.exactly([[0, 1], [1, 1]]);
});
