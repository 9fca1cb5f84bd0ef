import assert from "node:assert/strict";
import { Reject, Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import type { World } from "../world.ts";

export const topics: Subject = new Subject("topics");

/** Listens on each pattern in a group of its own, sends every topic, and checks who got what. */
async function expectMatches(world: World, sent: string[], expected: Record<string, string[]>) {
  const service = new Service("matcher");
  const checks = Object.entries(expected).map(([pattern, names], index) => {
    const seen = new Seen<string>();
    service.listen(pattern, (message) => seen.add(message.topic), { group: `g${index}` });
    return () => seen.unordered(names);
  });
  const client = await world.clientOf(service);
  for (const name of sent) await client.publish(name);
  // The second round finds whatever came to the wrong listener during the first.
  for (const check of [...checks, ...checks]) await check();
}

topics.test("* matches one word and > matches one or more", (world) =>
  expectMatches(world, ["a", "ab.c", "a.b.c", "a.b.c.d", "x.b", "a.b"], {
    "a": ["a"],
    "a.*": ["a.b"],
    "*.b": ["x.b", "a.b"],
    "a.*.c": ["a.b.c"],
    "a.>": ["a.b.c", "a.b.c.d", "a.b"],
    "a.*.>": ["a.b.c", "a.b.c.d"],
  }));

topics.test("a pattern matches dead letters only if it starts with dead.", (world) =>
  expectMatches(world, ["dead.x", "deadly.x", "live.x"], {
    ">": ["deadly.x", "live.x"],
    "*.x": ["deadly.x", "live.x"],
    "dead.>": ["dead.x"],
  }));

topics.test("names that differ by case or a hyphen are kept apart", (world) =>
  expectMatches(world, ["a.b", "A.b", "a-b"], { "a.b": ["a.b"], "A.b": ["A.b"], "a-b": ["a-b"] }));

topics.test("a.b and a_b are kept apart, or refused with the cause", async (world) => {
  try {
    await expectMatches(world, ["a.b", "a_b"], { "a.b": ["a.b"], "a_b": ["a_b"] });
  } catch (error) {
    const { message } = await failure(Promise.reject(error), "config", "invalid");
    assert.match(message, /a[._]b/);
  }
});

topics.test("a pattern picks up topics that did not exist, from their first event", async (world) => {
  const seen = new Bodies();
  const client = await world.clientOf(new Service("s").listen("new.>", seen.listener));
  for (const n of range(3)) {
    await client.publish(`new.t${n}`, n);
    await seen.exactly(range(n + 1));
  }
});

topics.test("a pattern answers calls, and sees the topic that was called", async (world) => {
  const client = await world.clientOf(new Service("s").listen("ask.*", (message) => message.topic));
  assert.equal(await client.request("ask.Any_thing-1"), "ask.Any_thing-1");
});

topics.test("a name outside the grammar is refused, and the bus stays usable", async (world) => {
  const client = await world.clientOf(new Service("s").listen("ok", () => "fine"));
  const names = [
    "",
    "a..b",
    ".a",
    "a.",
    "a b",
    "a\r\nb",
    "a/b",
    "é",
    "a.*",
    "a.>",
    "x".repeat(201),
  ];
  for (const name of names) {
    await failure(client.publish(name), "invalid");
    await failure(client.request(name), "invalid");
  }
  assert.equal(await client.request("ok"), "fine");
});

topics.test("a pattern outside the grammar is refused", async (world) => {
  const bus = await world.connect();
  for (const pattern of ["", "a.>.b", "a*", "a.#", "x".repeat(201)]) {
    const serve = async () => await bus.serve(new Service("s").listen(pattern, () => {}));
    await failure(serve(), "config", "invalid");
  }
});

topics.test("namespaces keep events, calls and dead letters apart", async (world) => {
  const sides = [];
  for (const namespace of [world.namespace, `${world.namespace}x`]) {
    const seen = new Seen<string>();
    const service = new Service("s")
      .listen("who", () => namespace)
      .listen("job.>", ({ body }) => {
        seen.add(`job of ${body}`);
        throw new Reject("refused");
      })
      .listen("dead.>", ({ key }) => seen.add(`dead letter of ${key}`));
    sides.push({ namespace, seen, client: await world.clientOf(service, { namespace }) });
  }
  for (const { namespace, client } of sides) {
    await client.publish("job.one", namespace, { key: namespace });
    for (const _ of range(5)) assert.equal(await client.request("who"), namespace);
  }
  for (const { namespace, seen } of [...sides, ...sides]) {
    await seen.exactly([`job of ${namespace}`, `dead letter of ${namespace}`]);
  }
});
