import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { Scheduler } from "./scheduler.ts";

const arrivals = fc.record({
  lane: fc.constantFrom("events", "events", "calls"),
  key: fc.constantFrom("a", "b", "", undefined),
  needsSlot: fc.constantFrom(true, true, true, false),
  instant: fc.constantFrom(false, false, false, true),
});
const actions = fc.tuple(fc.constantFrom("finish", "pause", "resume", "freeSlot"), fc.nat());
const scripts = fc.array(fc.oneof(arrivals, actions), { maxLength: 80, size: "max" });

/** A scheduler whose turns start when `settle` is called. */
function stepped(concurrency) {
  const starts = [];
  const scheduler = new Scheduler(concurrency, (start) => starts.push(start));
  const settle = () => {
    while (starts.length > 0) starts.shift().start(0);
  };
  return { scheduler, settle };
}

/** Plays a script, judging the scheduler only by which turns it runs and when. */
function play(concurrency, script) {
  const { scheduler, settle } = stepped(concurrency);
  const turns = [];
  const those = (state) => turns.filter((turn) => turn.state === state);
  const sameKey = (one, other) => one.key !== undefined && one.key === other.key;

  function obstacle(turn) {
    const running = those("running");
    if (turn.needsSlot && running.filter(({ inSlot }) => inSlot).length >= concurrency) {
      return "every slot is taken";
    }
    if (running.some((other) => sameKey(turn, other))) return "its key is running";
    const ahead = turns.slice(0, turns.indexOf(turn))
      .filter((other) => other.lane === turn.lane && sameKey(turn, other));
    if (ahead.some(({ state }) => state !== "done")) {
      return "an earlier turn of its key is not done";
    }
  }

  function act(action, turn) {
    if (action === "freeSlot") turn.inSlot = false;
    else turn.state = { finish: "done", pause: "resting", resume: "waiting" }[action];
    scheduler[action](turn);
  }

  function add(arrival) {
    const turn = { ...arrival, holds: "nothing", state: "waiting" };
    turn.run = () => {
      assert.equal(turn.state, "waiting");
      assert.equal(obstacle(turn), undefined);
      Object.assign(turn, { state: "running", inSlot: turn.needsSlot });
      if (turn.instant) act("finish", turn);
    };
    turns.push(turn);
    scheduler.add(turn);
  }

  scheduler.open();
  for (const step of script) {
    if (Array.isArray(step)) {
      const [action, pick] = step;
      const able = those(action === "resume" ? "resting" : "running");
      if (able.length > 0) act(action, able[pick % able.length]);
    } else add(step);
    settle();
    // A resting turn is an obstacle to its key alone, so this fails if a retry wait holds a slot.
    assert.ok(those("waiting").every(obstacle), "a turn waits for no reason");
  }
  for (const turn of those("resting")) act("resume", turn);
  for (let turn; (settle(), turn = those("running")[0]);) act("finish", turn);
  assert.equal(those("done").length, turns.length);
}

Deno.test("a turn runs exactly when a slot, its key and its place in line allow", async () => {
  const property = fc.property(fc.integer({ min: 1, max: 4 }), scripts, play);
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

/** The lanes of turns that end at once, in the order that they run. */
function runOrder(lanes, key?) {
  const { scheduler, settle } = stepped(1);
  const ran = [];
  for (const lane of lanes) {
    const turn = { lane, key, needsSlot: true, holds: "nothing" };
    turn.run = () => {
      ran.push(lane);
      scheduler.finish(turn);
    };
    scheduler.add(turn);
  }
  settle();
  assert.equal(ran.length, 0);
  scheduler.open();
  settle();
  return ran;
}

Deno.test("calls go before waiting events, but do not starve them", () => {
  const ran = runOrder([...Array(50).fill("events"), ...Array(50).fill("calls")]);
  assert.equal(ran[0], "calls");
  assert.ok(ran.indexOf("events") < ran.lastIndexOf("calls"));
});

Deno.test("a long line of turns that end at once does not overflow the stack", () => {
  assert.equal(runOrder(Array(50_000).fill("events"), "key").length, 50_000);
});
