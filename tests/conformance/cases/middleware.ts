import assert from "node:assert/strict";
import { type Message, type Middleware, Reject, Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { pause } from "../waiting.ts";

export const middleware: Subject = new Subject("middleware");

function tracing(name: string, steps: Seen): Middleware {
  return {
    async receive(_, next) {
      steps.add(`${name} in`);
      const answer = await next();
      steps.add(`${name} out`);
      return answer;
    },
  };
}

middleware.test("it runs outside-in: bus, service, listener", async (world) => {
  const steps = new Seen();
  const worker = (await world.connect()).use(tracing("bus", steps));
  await worker.serve(
    new Service("s").use(tracing("service", steps))
      .listen("t", () => steps.add("run"), { use: [tracing("listener", steps)] }),
  );
  await (await world.connect()).request("t");
  await steps.exactly([
    "bus in",
    "service in",
    "listener in",
    "run",
    "listener out",
    "service out",
    "bus out",
  ]);
});

middleware.test("an included service's middleware applies to its own listeners alone", async (world) => {
  const steps = new Seen();
  const inner = new Service("inner").use(tracing("inner", steps)).listen("inside", () => {});
  const client = await world.clientOf(
    new Service("outer").use(tracing("outer", steps)).include(inner).listen("outside", () => {}),
  );
  await client.request("inside");
  await client.request("outside");
  await steps.exactly(["outer in", "inner in", "inner out", "outer out", "outer in", "outer out"]);
});

middleware.test("it changes messages and answers on both sides, through inherited methods", async (world) => {
  class Stamp implements Middleware {
    readonly #mark = "!";
    async send(message: Message, next: (changed?: Message) => Promise<unknown>) {
      return `${await next({ ...message, headers: { mark: this.#mark } })} returned`;
    }
    async receive(message: Message, next: (changed?: Message) => Promise<unknown>) {
      return `${await next({ ...message, body: `${message.body}${message.headers.mark}` })} left`;
    }
  }
  const stamp = new (class extends Stamp {})();
  const client = await world.clientOf(new Service("s").use(stamp).listen("t", ({ body }) => body));
  assert.equal(await client.use(stamp).request("t", "hi"), "hi! left returned");
});

middleware.test("it can answer in the listener's place", async (world) => {
  const seen = new Bodies();
  const cache: Middleware = { receive: () => Promise.resolve("cached") };
  const client = await world.clientOf(new Service("s").use(cache).listen("t", seen.listener));
  assert.equal(await client.request("t"), "cached");
  assert.deepEqual(seen.items, []);
});

middleware.test("a service's middleware sees what its listeners send", async (world) => {
  const seen = new Seen();
  const stamp: Middleware = { send: (message, next) => next({ ...message, headers: { by: "s" } }) };
  const client = await world.clientOf([
    new Service("s").use(stamp).listen("t", (_, context) => context.publish("out")),
    new Service("reader").listen("out", ({ headers }) => seen.add(headers.by)),
  ]);
  await client.publish("t");
  await seen.exactly(["s"]);
});

middleware.test("it sees each item both ways, and next settles at the stream's end", async (world) => {
  const steps = new Seen();
  const mark = (side: string): Middleware => ({
    item: (item, _, way) => `${item}, ${side} ${way}s`,
  });
  const client = await world.clientOf(
    new Service("s").use(tracing("service", steps), mark("listener")).listen(
      "t",
      async function* (_, context) {
        yield* context.upload();
        steps.add("ended");
      },
    ),
  );
  const items = await Array.fromAsync(
    client.use(mark("caller")).stream("t", 1, { upload: [1, 2] }),
  );
  const journey = "caller sends, listener receives, listener sends, caller receives";
  assert.deepEqual(items, [`1, ${journey}`, `2, ${journey}`]);
  await steps.exactly(["service in", "ended", "service out"]);
});

middleware.test("forgetting to await next neither finishes early nor swallows an error", async (world) => {
  const [steps, dead] = [new Seen(), await world.deadLetters("s")];
  const careless: Middleware = {
    receive(_, next) {
      next();
      return Promise.resolve();
    },
  };
  const client = await world.clientOf(
    new Service("s").use(careless).listen("t", async ({ body }) => {
      steps.add(`start ${body}`);
      await pause(20);
      steps.add(`end ${body}`);
      throw new Reject("late");
    }),
  );
  await Promise.all(range(2).map((n) => client.publish("t", n, { key: "k" })));
  await dead.atLeast(2);
  await steps.exactly(["start 0", "end 0", "start 1", "end 1"]);
  await failure(client.request("t"), "remote");
});

middleware.test("an error that it catches is handled", async (world) => {
  const fallback: Middleware = { receive: (_, next) => next().catch(() => "fallback") };
  const client = await world.clientOf(
    new Service("s").use(fallback).listen("t", () => Promise.reject(new Error("no"))),
  );
  assert.equal(await client.request("t"), "fallback");
});
