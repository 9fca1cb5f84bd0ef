import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";
import { Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { nextTurn, open } from "./setup.ts";

const fail = () => {
  throw new Error("broken");
};

Deno.test("middleware can catch a failure further down a chain of promises", async () => {
  await using bus = (await open()).bus;
  await bus.serve(new Service("s").listen("a", fail, {
    use: [{ receive: (_, next) => next().then(String).catch(() => "fallback") }],
  }));
  assert.equal(await bus.request("a"), "fallback");
});

Deno.test("a listener can catch a failed publish further down a chain of promises", async () => {
  await using bus = (await open()).bus;
  await bus.serve(new Service("s").listen(
    "a",
    (_, { publish }) => publish("b", 1n).then(() => "sent").catch((error) => error.code),
  ));
  assert.equal(await bus.request("a"), "invalid");
});

for (const method of ["then", "finally"] as const) {
  Deno.test(`a failure behind a forgotten ${method} fails the call, not the process`, async () => {
    await using bus = (await open()).bus;
    const receive = (_: unknown, next: () => Promise<unknown>) => {
      next()[method](() => {});
      return nextTurn();
    };
    await bus.serve(
      new Service("s")
        .listen("a", fail, { use: [{ receive }] })
        .listen("b", (_, { publish }) => void publish("c", 1n)[method](() => {})),
    );
    await assert.rejects(bus.request("a"), /broken/);
    await assert.rejects(bus.request("b"), /cannot be encoded/);
  });
}

for (const batch of [false, true]) {
  const kind = batch ? "batch listener" : "listener";
  Deno.test(`an attempt that timed out in middleware never reaches its ${kind}`, async () => {
    await using bus = (await open()).bus;
    const gate = Promise.withResolvers<void>();
    const ran: number[] = [];
    const service = new Service("s").use({
      async receive({ attempt }, next) {
        if (attempt === 1) await gate.promise;
        return next();
      },
    });
    const options = { timeout: 20, retry: { delay: 1 }, size: 1, wait: 0 };
    if (batch) service.listenBatch("a", ([{ attempt }]) => ran.push(attempt), options);
    else service.listen("a", ({ attempt }) => ran.push(attempt), options);
    await bus.serve(service);
    await bus.publish("a");
    await until(() => ran.length > 0, "the second attempt");
    gate.resolve();
    await nextTurn();
    assert.deepEqual(ran, [2]);
  });
}

Deno.test("leaving a stream ends a source that has fallen silent", async () => {
  await using bus = (await open({ grace: 100 })).bus;
  const ticks = new EventEmitter();
  await bus.serve(new Service("s").listen("a", () => {
    const items = on(ticks, "tick");
    ticks.emit("tick", 1);
    return items;
  }));
  for await (const _ of bus.stream("a")) {
    await nextTurn();
    break;
  }
  await until(() => ticks.listenerCount("tick") === 0, "the source to be ended");
});
