import assert from "node:assert/strict";
import { resource, Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { open } from "./setup.ts";

function tracer() {
  const trace = [];
  const traced = (name, opening = (_) => {}) =>
    resource(name, async (context) => {
      await opening(context);
      trace.push(`+${name}`);
      return { name, [Symbol.asyncDispose]: () => trace.push(`-${name}`) };
    });
  return { trace, traced };
}

Deno.test("resources open in the order written, once, and close in reverse", async () => {
  const { bus } = await open();
  const { trace, traced } = tracer();
  const [a, b] = [traced("a"), traced("b")];
  const c = traced("c", ({ get }) => get(b));
  const alias = resource("alias", ({ get }) => get(c));
  const bundle = (name) => new Service(name).provide(b);
  await bus.serve(
    new Service("s").provide(a).include(bundle("x")).include(bundle("y")).provide(c, alias)
      .listen("t", (_, { get }) => get(alias).name),
  );
  assert.equal(await bus.request("t"), "c");
  await bus.close();
  assert.deepEqual(trace, ["+a", "+b", "+c", "-c", "-b", "-a"]);
});

Deno.test("a shared resource, and what it needs, stay open until its last service stops", async () => {
  const { bus } = await open();
  const { trace, traced } = tracer();
  const a = traced("a"), b = traced("b", ({ get }) => get(a));
  const first = await bus.serve(new Service("x").provide(a, b));
  const second = await bus.serve(new Service("y").provide(b));
  await first.stop();
  assert.deepEqual(trace, ["+a", "+b"]);
  await second.stop();
  assert.deepEqual(trace, ["+a", "+b", "-b", "-a"]);
  await bus.close();
});

Deno.test("a start that fails half way closes what it opened, and names the resource", async () => {
  const { bus } = await open();
  const { trace, traced } = tracer();
  const bad = traced("bad", () => Promise.reject(new Error("refused")));
  const service = new Service("s").provide(traced("a"), traced("b"), bad, traced("c"))
    .onStop(() => trace.push("onStop"));
  await assert.rejects(bus.serve(service), /the resource bad failed to open: refused/);
  assert.deepEqual(trace, ["+a", "+b", "-b", "-a"]);
  await bus.close();
});

Deno.test("a missing, late or circular resource is named at start", async () => {
  const { bus } = await open();
  const { trace, traced } = tracer();
  const a = traced("a"), b = traced("b", ({ get }) => get(a));
  const x = traced("x", ({ get }) => get(y)), y = traced("y", ({ get }) => get(z));
  const z = traced("z", ({ get }) => get(x));
  const refused = (resources, message) =>
    assert.rejects(bus.serve(new Service("s").provide(...resources)), { code: "config", message });
  await refused([b], /resource a: it is not provided/);
  await refused([b, a], /b needs a; provide a before it/);
  await refused([x, y, z], /circular: x needs y needs z needs x/);
  assert.deepEqual(trace, ["+a", "-a"]);
  await bus.close();
});

Deno.test("a resource that throws or hangs as it closes holds back no other", async () => {
  const { bus, logged } = await open({ grace: 0 });
  const { trace, traced } = tracer();
  const hangs = resource("hangs", () => ({ close: () => new Promise(() => {}) }));
  const throws = resource("throws", () => ({ [Symbol.dispose]: () => assert.fail() }));
  await bus.serve(new Service("s").provide(traced("a"), hangs, throws));
  await bus.close();
  assert.deepEqual(trace, ["+a", "-a"]);
  assert.deepEqual(logged, ["a resource failed to close", "resource abandoned"]);
});

Deno.test("closing tells a resource that is opening, closes it, and opens no more", async () => {
  const { bus } = await open();
  const { trace, traced } = tracer();
  let waiting = false;
  const slow = traced("slow", ({ signal }) => {
    waiting = true;
    return new Promise((resolve) => signal.addEventListener("abort", resolve));
  });
  const serving = bus.serve(new Service("s").provide(slow, traced("next")));
  await until(() => waiting, "the resource to be opening");
  await Promise.all([bus.close(), assert.rejects(serving, { code: "closed" })]);
  assert.deepEqual(trace, ["+slow", "-slow"]);
});
