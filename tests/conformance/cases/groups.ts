import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually } from "../waiting.ts";

export const groups: Subject = new Subject("groups");

groups.test("each group gets every event, and a service's name is its group", async (world) => {
  const [one, two, three] = [new Bodies(), new Bodies(), new Seen()];
  await world.serve(new Service("one").listen("t", one.listener));
  const client = await world.clientOf([
    new Service("one").listen("t", two.listener, { group: "two" }),
    new Service("three").listen("t", (_, context) => three.add({ ...context.listener })),
  ]);
  await Promise.all(range(20).map((n) => client.publish("t", n)));
  await one.unordered(range(20));
  await two.unordered(range(20));
  await three.exactly(range(20).map(() => ({ group: "three", pattern: "t" })));
});

groups.test("groups whose names differ by punctuation or case are kept apart", async (world) => {
  const names = ["a.b", "a_b", "a-b", "A.b"];
  const seen = new Seen<string>();
  const client = await world.clientOf(
    names.map((name) => new Service(name).listen("t", ({ body }) => seen.add(`${name} ${body}`))),
  );
  for (const n of range(5)) await client.publish("t", n);
  await seen.unordered(names.flatMap((name) => range(5).map((n) => `${name} ${n}`)));
});

groups.test("the instances of a group share its events, each handled once", async (world) => {
  const seen = new Bodies();
  const busy = new Set<number>();
  for (const instance of range(2)) {
    await world.serve(new Service("s").listen("t", (message) => {
      busy.add(instance);
      seen.listener(message);
    }, { concurrency: 1, prefetch: 4 }));
  }
  const client = await world.connect();
  let sent = 0;
  await eventually(async () => {
    await Promise.all(range(20).map(() => client.publish("t", sent, { key: `k${sent++}` })));
    await seen.atLeast(sent);
    return busy.size === 2;
  }, "both instances to take events");
  await seen.unordered(range(sent));
});

groups.test("two overlapping patterns of one group each get the event", async (world) => {
  const [wide, exact] = [new Bodies(), new Bodies()];
  const client = await world.clientOf(
    new Service("s").listen("a.*", wide.listener).listen("a.b", exact.listener),
  );
  await Promise.all(range(20).map((n) => client.publish("a.b", n)));
  await wide.unordered(range(20));
  await exact.unordered(range(20));
});

groups.test("an event for one group reaches no other", async (world) => {
  const [named, other] = [new Bodies(), new Bodies()];
  const client = await world.clientOf([
    new Service("named").listen("t", named.listener),
    new Service("other").listen("t", other.listener),
  ]);
  await client.publish("t", "private", { key: "k", group: "named" });
  await client.publish("t", "public", { key: "k" });
  await named.exactly(["private", "public"]);
  await other.exactly(["public"]);
});

groups.test("a new group gets what is published after it was declared", async (world) => {
  const [old, fresh] = [new Bodies(), new Bodies()];
  const client = await world.clientOf(new Service("old").listen("t", old.listener));
  await client.publish("t", "before", { key: "k" });
  await old.first();
  await world.serve(new Service("fresh").listen("t", fresh.listener));
  await client.publish("t", "after", { key: "k" });
  await fresh.exactly(["after"]);
});

groups.with("slow").test(
  "nothing sent straight after serve is lost, on fresh topics",
  async (world) => {
    const [worker, client] = [await world.connect(), await world.connect()];
    const seen = new Bodies();
    await Promise.all(
      range(4).map(async (lane) => {
        for (const n of range(4).map((turn) => 4 * lane + turn)) {
          await worker.serve(new Service(`s${n}`).listen(`fresh.t${n}`, (message) => {
            if (message.kind === "event") seen.listener(message);
            return n;
          }));
          const sends = [client.request(`fresh.t${n}`), client.publish(`fresh.t${n}`, n)];
          assert.equal((await Promise.all(sends))[0], n);
        }
      }),
    );
    await seen.unordered(range(16));
  },
);

groups.test("a bus hears its own events and calls", async (world) => {
  const seen = new Bodies();
  const bus = await world.serve(new Service("s").listen("t", seen.listener).listen("ask", () => 7));
  await bus.publish("t", 1);
  await seen.exactly([1]);
  assert.equal(await bus.request("ask"), 7);
});

groups.test("every instance of a broadcast listener gets every event", async (world) => {
  const instances = [new Bodies(), new Bodies()];
  for (const seen of instances) {
    await world.serve(new Service("s").listen("t", seen.listener, { broadcast: true }));
  }
  const client = await world.connect();
  await Promise.all(range(20).map((n) => client.publish("t", n)));
  for (const seen of instances) await seen.unordered(range(20));
});

groups.test("nothing is kept for a broadcast listener that is away", async (world) => {
  const [seen, witness] = [new Bodies(), new Bodies()];
  const service = new Service("s").listen("t", seen.listener, { broadcast: true });
  const client = await world.clientOf(new Service("witness").listen("t", witness.listener));
  await (await world.serve(service)).close();
  await client.publish("t", "missed", { key: "k" });
  await witness.first();
  await world.serve(service);
  await client.publish("t", "heard", { key: "k" });
  await seen.exactly(["heard"]);
});

groups.test("an event that no group receives is confirmed, and warned of once at most", async (world) => {
  const client = await world.clientOf(new Service("s").listen("ask", () => "fine"));
  for (const _ of range(3)) await client.publish("nobody");
  assert.equal(await client.request("ask"), "fine");
  const warnings = world.logOf(client).items.filter(({ level }) => level !== "info");
  const texts = warnings.map(({ text }) => text);
  assert.deepEqual(texts, texts.length ? ["no group receives this topic"] : []);
});

groups.test("the same group and pattern twice in one service is refused", async (world) => {
  const bus = await world.connect();
  const twice = () => new Service("s").listen("t", () => {}).listen("t", () => {});
  await failure((async () => await bus.serve(twice()))(), "config");
});

groups.test("an included service takes the outer name and the prefix", async (world) => {
  const inner = new Service("inner").listen("ask", (_, context) => context.listener);
  const client = await world.clientOf(new Service("outer").include(inner, { prefix: "v1" }));
  assert.deepEqual(await client.request("v1.ask"), { group: "outer", pattern: "v1.ask" });
});
