import assert from "node:assert/strict";
import { resource, Service } from "../../../mod.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { PATIENCE } from "../waiting.ts";

export const lifeCycle: Subject = new Subject("life cycle");

lifeCycle.test("what hooks, tasks and resources publish arrives, up to the last", async (world) => {
  const out = new Bodies();
  await world.serve(new Service("reader").listen("out", out.listener));
  const store = resource("store", ({ publish }) => ({ close: () => publish("out", "closed") }));
  const worker = await world.serve(
    new Service("s")
      .provide(store)
      .onStart(({ publish }) => void publish("out", "started"))
      .task("watch", async ({ signal, publish }) => {
        await new Promise((resolve) => signal.addEventListener("abort", resolve));
        await publish("out", "told");
      })
      .onStop(({ publish }) => void publish("out", "stopped")),
  );
  await worker.close();
  await out.unordered(["started", "told", "stopped", "closed"]);
});

lifeCycle.test("a service that says it is ready answers, as do listeners that it adds", async (world) => {
  const answers = new Seen<unknown>();
  const client = await world.serve(
    new Service("client").listen("ready", async (_, { request }) => {
      answers.add(await request("grow", undefined, { timeout: PATIENCE }));
    }),
  );
  const number = resource("number", () => 7);
  const extra = new Service("extra").listen("number", (_, { get }) => get(number));
  await world.serve(
    new Service("s").provide(number).announce("ready")
      .listen("grow", async (_, { serve }) => (await serve(extra)).status),
  );
  await answers.exactly(["running"]);
  assert.equal(await client.request("number", undefined, { timeout: PATIENCE }), 7);
});
