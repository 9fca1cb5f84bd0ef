import assert from "node:assert/strict";
import { type Bus, type Message, Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { declaredOn } from "../operated.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually, LEASE, pause } from "../waiting.ts";
import type { World } from "../world.ts";

/** Its cases run only for an adapter that has a `subscriptionStore`. */
export const retiredSubscriptions: Subject = new Subject("retired subscriptions");

const { test } = retiredSubscriptions.with("backlog", "slow");
const WARNING = "a subscription has no listener, and its events pile up";

/** Serves a listener of the group `s.v2` once, as an earlier deploy did. */
async function retire(world: World, ...patterns: string[]): Promise<void> {
  const service = new Service("s.v2");
  for (const pattern of patterns) service.listen(pattern, () => {});
  await (await world.serve(service)).close();
}

async function idle(bus: Bus, pattern: string) {
  const find = () => declaredOn(bus)!.find({ group: "s.v2", pattern });
  let found: Awaited<ReturnType<typeof find>>;
  await eventually(async () => (found = await find())?.running === false, `${pattern} to be idle`);
  return found!;
}

function warnings(world: World, bus: Bus) {
  return world.logOf(bus).items.filter(({ text }) => text === WARNING);
}

/** Every event that `seen` gets before one that is sent now on `topic`. */
async function bodiesUntilLast(bus: Bus, seen: Seen<Message>, topic: string): Promise<unknown[]> {
  await bus.publish(topic, "last", { key: "k" });
  await eventually(() => seen.items.some(({ body }) => body === "last"), "the last event");
  return seen.items.map(({ body }) => body).filter((body) => body !== "last");
}

test("a changed pattern is warned of, with the command that moves its events", async (world) => {
  await retire(world, "order.new_one");
  const shop = await world.connect();
  for (const n of range(3)) await shop.publish("order.new_one", n);
  const bus = await world.serve(new Service("s.v2").listen("order.*", () => {}));
  await eventually(() => warnings(world, bus).length > 0, "the warning");
  assert.partialDeepStrictEqual(warnings(world, bus), [{
    level: "warn",
    group: "s.v2",
    pattern: "order.new_one",
    count: 3,
    fix: "waybill groups move s.v2 'order.new_one' 'order.*' --delete",
  }]);
});

test("one that another process serves, however busy, is warned of once it has left", async (world) => {
  const gate = world.gate();
  const held = new Seen<Message>();
  const busy = (message: Message) => (held.add(message), gate.opened);
  const options = { lease: LEASE };
  const old = await world.serve(
    new Service("s.v2").listen("order.placed", busy, { concurrency: 1, prefetch: 1 }),
    options,
  );
  await retire(world, "order.gone");
  await old.publish("order.placed", 1);
  await eventually(() => held.items.length > 0, "the old listener to be full");

  const bus = await world.serve(new Service("s.v2").listen("order.*", () => {}), options);
  const warned = () => warnings(world, bus).map(({ pattern }) => pattern);
  await eventually(() => warned().length > 0, "the first look");
  await pause(LEASE);
  assert.deepEqual(warned(), ["order.gone"]);
  gate.open();
  await old.close();
  await eventually(() => warned().length > 1, "the second warning");
  assert.deepEqual(warned(), ["order.gone", "order.placed"]);
});

test("all are listed with their backlog, but no broadcast listener's", async (world) => {
  await retire(world, "order.any.all", "order.*.>");
  const bus = await world.serve(
    new Service("other-1").listen("a-b", () => {}).listen("news", () => {}, { broadcast: true }),
  );
  await bus.publish("order.any.all", 1);
  await bus.publish("order.x.y", 2);
  await idle(bus, "order.*.>");
  await idle(bus, "order.any.all");
  const list = async (group?: string) =>
    (await declaredOn(bus)!.list(group)).map(({ subscription, running, events }) =>
      `${subscription.group} ${subscription.pattern} ${running} ${events}`
    );
  const retired = ["s.v2 order.*.> false 2", "s.v2 order.any.all false 1"];
  assert.deepEqual(await list(), ["other-1 a-b true 0", ...retired]);
  assert.deepEqual(await list("s.v2"), retired);
});

test("a move gives the successor alone each event, whole and in order", async (world) => {
  const [successor, sibling, broadcast, audit] = range(4).map(() => new Seen<Message>());
  const bus = await world.serve([
    new Service("audit").listen("order.placed", audit.add),
    new Service("s.v2").listen("*.placed", sibling.add)
      .listen("order.placed", broadcast.add, { broadcast: true }),
  ]);
  await retire(world, "order.placed");
  const sent = range(230).map((n) => ({ id: `é-${n}`, key: "k", headers: { note: ` ü ${n}` } }));
  await Promise.all(sent.map((options, n) => bus.publish("order.placed", n, options)));
  await bus.publish("order.placed", "audit's", { group: "audit", key: "k" });
  await bus.serve(new Service("s.v2").listen("order.*", successor.add));

  const { report } = await declaredOn(bus)!.move(await idle(bus, "order.placed"), "order.*");
  assert.deepEqual([report.moved, report.kept], [230, 0]);
  assert.equal((await idle(bus, "order.placed")).events, 0);
  assert.deepEqual(await bodiesUntilLast(bus, successor, "order.placed"), range(230));
  assert.deepEqual(
    successor.items.slice(0, 230).map(({ id, key, headers }) => ({ id, key, headers })),
    sent,
  );
  assert.ok(successor.items.every(({ topic }) => topic === "order.placed"));
  assert.deepEqual(await bodiesUntilLast(bus, sibling, "order.placed"), range(230));
  assert.deepEqual(await bodiesUntilLast(bus, broadcast, "order.placed"), range(230));
  assert.deepEqual(await bodiesUntilLast(bus, audit, "order.placed"), [...range(230), "audit's"]);
});

test("a move repeats nothing that the successor got by itself, or says so", async (world) => {
  await retire(world, "order.placed");
  const shop = await world.connect();
  await shop.publish("order.placed", "before", { key: "k" });
  const seen = new Seen<Message>();
  const bus = await world.serve(new Service("s.v2").listen("order.*", seen.add));
  await shop.publish("order.placed", "after", { key: "k" });
  await eventually(() => seen.items.length > 0, "the new event");

  const declared = declaredOn(bus)!;
  const retired = await idle(bus, "order.placed");
  const { report, deleted } = await declared.move(retired, "order.*", { delete: true });
  assert.deepEqual(
    [await bodiesUntilLast(bus, seen, "order.placed"), report.alreadyReceived],
    report.possibleDuplicates > 0 ? [["after", "before", "after"], 0] : [["after", "before"], 1],
  );
  assert.ok(deleted);
  assert.equal(await declared.find(retired.subscription), undefined);
});

test("what the successor does not match is kept, for another to take", async (world) => {
  await retire(world, "order.*");
  const shop = await world.connect();
  for (const n of range(6)) {
    await shop.publish(n % 2 ? "order.paid" : "order.placed", n, { key: "k" });
  }
  const [placed, paid] = range(2).map(() => new Seen<Message>());
  const bus = await world.serve(
    new Service("s.v2").listen("order.placed", placed.add).listen("order.paid", paid.add),
  );
  const move = async (pattern: string) =>
    await declaredOn(bus)!.move(await idle(bus, "order.*"), pattern, { delete: true });

  assert.partialDeepStrictEqual(await move("order.placed"), {
    deleted: false,
    report: { moved: 3, kept: 3, keptTopics: [{ topic: "order.paid", events: 3 }] },
  });
  assert.partialDeepStrictEqual(await move("order.paid"), {
    deleted: true,
    report: { moved: 3, kept: 0 },
  });
  assert.deepEqual(await bodiesUntilLast(bus, placed, "order.placed"), [0, 2, 4]);
  assert.deepEqual(await bodiesUntilLast(bus, paid, "order.paid"), [1, 3, 5]);
});

test("one that is running or has events is deleted only by force", async (world) => {
  await retire(world, "old");
  const seen = new Seen<Message>();
  const bus = await world.serve(new Service("s.v2").listen("*", seen.add));
  await bus.publish("old", 1, { key: "k" });
  const declared = declaredOn(bus)!;
  const running = (await declared.find({ group: "s.v2", pattern: "*" }))!;
  await assert.rejects(declared.delete(running), { code: "config", message: /still running/ });
  await assert.rejects(declared.move(running, "old"), { code: "config", message: /still running/ });
  const old = await idle(bus, "old");
  await assert.rejects(declared.move(old, "new"), { message: /no subscription to new/ });
  await assert.rejects(declared.move(old, "old"), { message: /its own successor/ });
  await assert.rejects(declared.delete(old), { code: "config", message: /still has 1 event;/ });

  await declared.delete(old, { force: true });
  assert.deepEqual(await bodiesUntilLast(bus, seen, "old"), [1]);
  assert.deepEqual((await declared.list()).map(({ subscription }) => subscription.pattern), ["*"]);
});
