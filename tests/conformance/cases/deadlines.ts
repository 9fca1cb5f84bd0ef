import assert from "node:assert/strict";
import { type Context, type Message, Service } from "../../../mod.ts";
import { failure, later } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { aborted, PATIENCE, pause } from "../waiting.ts";

export const deadlines: Subject = new Subject("deadlines");

/** A listener that runs until its signal aborts. */
function untilAborted(steps: Seen) {
  return async (_: Message, { signal }: Context) => {
    steps.add("started");
    await aborted(signal);
    steps.add("aborted");
    signal.throwIfAborted();
  };
}

deadlines.with("slow").test("a timeout fails the call and aborts its listener", async (world) => {
  const [steps, never] = [new Seen(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (message, context) => {
    await untilAborted(steps)(message, context).catch(() => never.opened);
  }));
  // On a slow machine a call can expire before it starts, which shows nothing.
  for (let timeout = 250; steps.items.length === 0 && timeout < PATIENCE; timeout *= 2) {
    await failure(client.request("t", 1, { timeout }), "timeout");
  }
  await steps.find((step) => step === "aborted");
});

deadlines.test("the caller's signal cancels the call and aborts its listener", async (world) => {
  const [steps, caller] = [new Seen(), new AbortController()];
  const client = await world.clientOf(new Service("s").listen("t", untilAborted(steps)));
  const call = later(client.request("t", 1, { signal: caller.signal, timeout: "1h" }));
  await steps.first();
  caller.abort();
  await failure(call, "cancelled");
  await steps.exactly(["started", "aborted"]);
});

deadlines.test("with a signal that has aborted, nothing is sent", async (world) => {
  const seen = new Bodies();
  const client = await world.clientOf(new Service("s").listen("t", seen.listener));
  const options = { signal: AbortSignal.abort(), key: "k" };
  await failure(client.request("t", "call", options), "cancelled");
  await failure(client.publish("t", "event", options), "cancelled");
  await client.publish("t", "last", { key: "k" });
  await seen.exactly(["last"]);
});

deadlines.test("cancellation passes down through nested requests", async (world) => {
  const [steps, caller] = [new Seen(), new AbortController()];
  await world.serve(new Service("inner").listen("inner", untilAborted(steps)));
  const client = await world.clientOf(
    new Service("outer").listen(
      "outer",
      (_, context) => context.request("inner", 1, { timeout: "1h" }),
    ),
  );
  const call = later(client.request("outer", 1, { signal: caller.signal, timeout: "1h" }));
  await steps.first();
  caller.abort();
  await failure(call, "cancelled");
  await steps.exactly(["started", "aborted"]);
});

deadlines.with("slow").test(
  "a nested request inherits the deadline, and an event does not",
  async (world) => {
    const [inner, event, expired] = [new Seen(), new Seen(), world.gate()];
    await world.serve(
      new Service("inner").listen("inner", untilAborted(inner)).listen(
        "event",
        async (_, { signal }) => {
          await expired.opened;
          event.add(signal.aborted);
        },
      ),
    );
    const client = await world.clientOf(new Service("outer").listen("outer", async (_, context) => {
      await context.publish("event");
      await context.request("inner", 1, { timeout: "1h" });
    }));
    for (let timeout = 250; inner.items.length === 0 && timeout < PATIENCE; timeout *= 2) {
      // The listener's own deadline falls at the same moment, and its error may come first.
      await failure(client.request("outer", 1, { timeout }), "timeout", "remote");
    }
    await inner.find((step) => step === "aborted");
    expired.open();
    assert.equal(await event.first(), false);
  },
);

deadlines.with("slow").test(
  "a call that expired while it waited is dropped unrun",
  async (world) => {
    const [seen, gate] = [new Bodies(), world.gate()];
    const client = await world.clientOf(new Service("s").listen("t", async (message) => {
      seen.listener(message);
      await gate.opened;
    }, { concurrency: 1 }));
    const first = later(client.request("t", "first", { timeout: "1h" }));
    await seen.first();
    await failure(client.request("t", "expired", { timeout: 100 }), "timeout");
    // The receiver counts from the call's arrival, or allows for clocks 5 s apart.
    await pause(5_100);
    gate.open();
    await first;
    await client.request("t", "last");
    await seen.exactly(["first", "last"]);
  },
);

deadlines.test("a call made while its group was away is not run on its return", async (world) => {
  const seen = new Bodies();
  const service = new Service("s").listen("t", seen.listener);
  await (await world.serve(service)).close();
  const client = await world.connect();
  const stale = client.request("t", "stale", { timeout: 100 });
  const { code } = await failure(stale, "no_listener", "timeout");
  if (code === "timeout") await pause(5_100);
  await world.serve(service);
  await client.request("t", "fresh");
  await seen.exactly(["fresh"]);
});

deadlines.test("a listener's own timeout ends a call", async (world) => {
  const steps = new Seen();
  const client = await world.clientOf(
    new Service("s").listen("t", untilAborted(steps), { timeout: 50 }),
  );
  await failure(client.request("t", 1, { timeout: "1h" }), "timeout", "remote");
  await steps.exactly(["started", "aborted"]);
});
