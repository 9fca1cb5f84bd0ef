import assert from "node:assert/strict";
import { type Bus, type Message, Reject, Service } from "../../../mod.ts";
import { range, utf8 } from "../checks.ts";
import { operated } from "../operated.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually } from "../waiting.ts";
import type { World } from "../world.ts";

export const repair: Subject = new Subject("repair");
const { test } = repair.with("deadLetters");

async function idsOf(bus: Bus, group = "s"): Promise<string[]> {
  return await Array.fromAsync(operated(bus).deadLetters.list(group), ({ id }) => id);
}

function stored(bus: Bus, count: number, group = "s"): Promise<unknown> {
  return eventually(async () => (await idsOf(bus, group)).length === count, `${count} letters`);
}

function outcomes(repairs: AsyncIterable<{ id: string; outcome: string }>): Promise<string[]> {
  return Array.fromAsync(repairs, ({ id, outcome }) => `${id} ${outcome}`);
}

/** The group `s`, with `count` dead letters. It fails until it is mended. */
async function broken(world: World, count: number) {
  const state = { mended: false, handled: new Seen<Message>(), ids: range(count).map(String) };
  const bus = await world.serve(new Service("s").listen("job.*", (message) => {
    if (!state.mended) throw new Reject("broken");
    state.handled.add(message);
  }));
  const options = { key: "clé", headers: { tenant: "é" } };
  await Promise.all(state.ids.map((id) => bus.publish("job.a", { id }, { id, ...options })));
  await stored(bus, count);
  return Object.assign(state, { bus, letters: operated(bus).deadLetters });
}

test("a list tells each letter's story, in order, and removes nothing", async (world) => {
  const { bus, letters, ids } = await broken(world, 110);
  for await (const { time: _time, ...letter } of letters.list("s")) {
    assert.deepEqual(letter, {
      id: "0",
      group: "s",
      broker: "default",
      topic: "job.a",
      pattern: "job.*",
      error: "broken",
      attempts: 1,
      key: "clé",
      contentType: "application/json",
      headers: { tenant: "é" },
      body: utf8('{"id":"0"}'),
      cut: undefined,
    });
    break;
  }
  const other = await world.connect();
  assert.deepEqual(await Promise.all([idsOf(bus), idsOf(other)]), [ids, ids]);
  assert.deepEqual(await idsOf(other, "nobody"), []);
});

test("a replay gives the event as it was to the group that failed, and no other", async (world) => {
  const bystander = new Bodies();
  await world.serve(new Service("other").listen("job.a", bystander.listener));
  const group = await broken(world, 3);
  group.mended = true;
  const operator = await world.connect();
  const replay = operated(operator).deadLetters.replay("s", ["1", "x"]);
  assert.deepEqual(await outcomes(replay), ["1 replayed", "x missing"]);
  const { topic, id, key, headers, body } = await group.handled.first();
  assert.deepEqual([topic, id, key, headers, body], ["job.a", "1", "clé", { tenant: "é" }, { id }]);
  assert.deepEqual(await idsOf(group.bus), ["0", "2"]);
  await operator.publish("job.a", "last", { key: "clé" });
  await bystander.exactly([...group.ids.map((id) => ({ id })), "last"]);
});

test("letters that fail again during a replay wait for the next", async (world) => {
  const { bus, letters } = await broken(world, 3);
  const again = new Seen<Message>();
  await world.serve(new Service("watch").listen("dead.s", again.add));
  const replayed: string[] = [];
  for await (const { id } of letters.replay("s", "all")) {
    assert.ok(replayed.push(id) <= 3);
    await again.atLeast(3 + replayed.length);
  }
  assert.deepEqual(replayed, ["0", "1", "2"]);
  await stored(bus, 3);
});

test("a replay that is cut short leaves the rest", async (world) => {
  const group = await broken(world, 4);
  group.mended = true;
  for await (const { id } of group.letters.replay("s", "all")) if (id === "1") break;
  const next = operated(await world.connect()).deadLetters.replay("s", "all");
  assert.deepEqual(await outcomes(next), ["2 replayed", "3 replayed"]);
  await group.handled.atLeast(4);
  assert.deepEqual(group.handled.items.map(({ id }) => id), group.ids);
});

test("a drop removes the chosen letters of one group, for good", async (world) => {
  const { bus, letters } = await broken(world, 3);
  await bus.publish("dead.s.near", "x", { id: "1" });
  assert.deepEqual(await outcomes(letters.drop("s", ["1"])), ["1 dropped"]);
  const other = await world.connect();
  assert.deepEqual(await idsOf(other), ["0", "2"]);
  assert.deepEqual(await outcomes(letters.drop("s", "all")), ["0 dropped", "2 dropped"]);
  assert.deepEqual([await idsOf(other), await idsOf(other, "s.near")], [[], ["1"]]);
});

repair.with("deadLetters", "backlog").test(
  "a letter is kept if its group is gone, and asking does not declare the group",
  async (world) => {
    const bus = await world.serve(new Service("other").listen("t", () => {}));
    const headers = { "waybill-dead-topic": "t", "waybill-dead-pattern": "t" };
    await bus.publish("dead.s", "x", { id: "orphan", headers });
    await bus.publish("dead.s", "x", { id: "stray" });
    for (const _ of range(2)) {
      const replay = operated(bus).deadLetters.replay("s", "all");
      assert.deepEqual(await outcomes(replay), ["orphan kept", "stray kept"]);
    }
  },
);
