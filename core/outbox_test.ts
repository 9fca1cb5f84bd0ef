import assert from "node:assert/strict";
import { Alarms } from "./alarms.ts";
import { deferred } from "./deferred.ts";
import { WaybillError } from "./errors.ts";
import { Outbox } from "./outbox.ts";

const dropped = new WaybillError("unavailable", "dropped");

/** An outbox whose every confirmation is in the test's hands, in orders no broker gives at will. */
function setUp(timeout = 60_000) {
  const alarms = new Alarms();
  const passed = [];
  let wake = () => {};
  const carrier = {
    up: true,
    destination: ({ topic }) => topic.includes(".") ? topic.split(".")[0] : "",
    publish(event) {
      const outcome = deferred();
      passed.push({ event, ...outcome });
      wake();
      return outcome.promise;
    },
    unavailable: () => new WaybillError("unavailable", "too late"),
  };
  const outbox = new Outbox(carrier, alarms, timeout);
  return {
    outbox,
    carrier,
    passed,
    topics: () => passed.map(({ event }) => event.topic).join(" "),
    /** Resolves with "sent" or the error's code. */
    send: (topic, more = {}) =>
      outbox.send({ topic, payload: new Uint8Array(), headers: {}, withdrawn: false, ...more })
        .then(() => "sent", (error) => error.code),
    async untilPassed(count) {
      while (passed.length < count) await new Promise((resolve) => wake = resolve);
    },
    [Symbol.dispose]: () => alarms.clear(),
  };
}

Deno.test("dropped events go again in order, before newer ones, without the confirmed", async () => {
  using box = setUp();
  const outcomes = ["a", "b", "c"].map((topic) => box.send(topic));
  box.passed[2].reject(dropped);
  box.passed[1].resolve();
  await outcomes[1];
  outcomes.push(box.send("d"));
  assert.equal(box.topics(), "a b c");
  box.passed[0].reject(dropped);
  await box.untilPassed(6);
  assert.equal(box.topics(), "a b c a c d");
  for (const { resolve } of box.passed) resolve();
  assert.deepEqual(await Promise.all(outcomes), ["sent", "sent", "sent", "sent"]);
});

Deno.test("any other refusal fails that event alone", async () => {
  using box = setUp();
  const outcomes = [box.send("a"), box.send("b")];
  box.passed[0].reject(new WaybillError("too_large", "refused"));
  box.passed[1].resolve();
  assert.deepEqual(await Promise.all(outcomes), ["too_large", "sent"]);
  assert.equal(box.topics(), "a b");
});

Deno.test("an event withdrawn while the connection is down is never sent", () => {
  using box = setUp();
  box.carrier.up = false;
  box.send("a", { withdrawn: true });
  box.send("b");
  assert.equal(box.topics(), "");
  box.carrier.up = true;
  box.outbox.flow();
  assert.equal(box.topics(), "b");
});

Deno.test("an adapter holds at most 256 MiB unconfirmed", async () => {
  using box = setUp();
  const payload = { length: 128 * 1024 * 1024 };
  const [first] = ["a", "b", "c", "d"].map((topic) => box.send(topic, { payload }));
  assert.equal(box.topics(), "a b");
  box.passed[0].resolve();
  await first;
  assert.equal(box.topics(), "a b c");
});

Deno.test("an event that is never confirmed fails, and is marked as withdrawn", async () => {
  using box = setUp(1);
  assert.equal(await box.send("a"), "unavailable");
  assert.equal(box.passed[0].event.withdrawn, true);
});

Deno.test("abandoning fails and counts only what has no outcome yet", async () => {
  using box = setUp();
  const outcomes = ["a", "b", "c"].map((topic) => box.send(topic));
  box.passed[1].resolve();
  await outcomes[1];
  const emptied = box.outbox.emptied();
  assert.equal(box.outbox.abandon(new WaybillError("closed", "closed")), 2);
  await emptied;
  assert.deepEqual(await Promise.all(outcomes), ["closed", "sent", "closed"]);
});

Deno.test("a destination that refuses holds up no other, and keeps its own order", async () => {
  using box = setUp();
  const refused = [box.send("full.a"), box.send("full.b")];
  box.passed[0].reject(dropped);
  await box.passed[0].promise.catch(() => {});
  refused.push(box.send("full.c"));
  const other = box.send("free.a");
  assert.equal(box.topics(), "full.a full.b free.a");
  box.passed[2].resolve();
  assert.equal(await other, "sent");
  box.passed[1].reject(dropped);
  await box.untilPassed(6);
  assert.equal(box.topics(), "full.a full.b free.a full.a full.b full.c");
});

Deno.test("holding, emptying and abandoning cover every destination, however many", async () => {
  using box = setUp();
  const release = box.outbox.hold();
  const outcomes = Array.from({ length: 1000 }, (_, n) => box.send(`to${n}.a`));
  assert.equal(box.passed.length, 0);
  release();
  for (const { resolve } of box.passed.slice(1)) resolve();
  await Promise.all(outcomes.slice(1));
  // These make the outbox forget its empty queues.
  for (let n = 0; n < 2000; n++) outcomes.push(box.send(`more${n}.a`));
  const emptied = box.outbox.emptied();
  assert.equal(box.outbox.abandon(new WaybillError("closed", "closed")), 2001);
  await emptied;
  assert.equal(await outcomes[0], "closed");
});
