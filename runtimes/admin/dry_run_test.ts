import assert from "node:assert/strict";
import { openBus } from "../../core/bus.ts";
import { Reject, resource, Service, topic } from "../../mod.ts";
import { z } from "npm:zod@4";
import { loadPlan } from "../config/plan.ts";
import { dryRun } from "./dry_run.ts";

async function live(service: Service) {
  const config = { broker: `memory://${crypto.randomUUID()}`, log: { write() {} } };
  const bus = await openBus(await loadPlan(config));
  const heard: string[] = [];
  const hear = ({ topic }) => (heard.push(topic), "live");
  await bus.serve(service, new Service("ear").listen("out.>", hear).listen("dead.>", hear));
  return {
    bus,
    run: async (topic, more = {}) =>
      JSON.parse(await dryRun(bus, { topic, timeout: 10_000, ...more })),
    /** Whatever was sent before has arrived once this call has. */
    heard: async () => (await bus.request("out.last"), heard.splice(0).slice(0, -1)),
    [Symbol.asyncDispose]: () => bus.close(),
  };
}

Deno.test("a dry run reports its reply and sends, and makes them only when told to", async () => {
  const service = new Service("s")
    .use({ send: (message, next) => next({ ...message, headers: { via: "s" } }) })
    .listen("in", async ({ body, headers }, context) => {
      context.publish("out.event", new Uint8Array([1, 2]));
      await context.serve(new Service("child").onStart(() => assert.fail("it started")));
      context.log.info("hello");
      return [body, headers.a, await context.request("out.call", 1)];
    });
  await using site = await live(service);
  const report = await site.run("in", { body: 7, headers: { A: "é" }, replies: { "out.call": 5 } });
  assert.deepEqual([report.outcome, report.reply], ["handled", [7, "é", 5]]);
  assert.deepEqual(report.sent.map(({ id: _, ...rest }) => rest), [
    { kind: "event", topic: "out.event", headers: { via: "s" }, body: { base64: "AQI=" } },
    { kind: "request", topic: "out.call", headers: { via: "s" }, body: 1 },
  ]);
  assert.deepEqual([report.served, report.logs[0].text], [["child"], "hello"]);
  const unanswered = await site.run("in");
  assert.deepEqual([unanswered.outcome, unanswered.error.code], ["retried", "no_listener"]);
  assert.deepEqual(await site.heard(), []);

  assert.deepEqual((await site.run("in", { body: 7, send: true })).reply, [7, null, "live"]);
  assert.deepEqual((await site.heard()).sort(), ["out.call", "out.event"]);
});

Deno.test("a dead letter is reported and never sent", async () => {
  const service = new Service("s").listen(topic("in", { body: z.number() }), () => {
    throw new Reject("no");
  });
  await using site = await live(service);
  for (const body of [1, "not a number"]) {
    const { outcome, sent } = await site.run("in", { body, send: true });
    assert.deepEqual([outcome, sent.map(({ topic }) => topic)], ["dead-lettered", ["dead.s"]]);
  }
  assert.equal((await site.run("in", { body: 1, kind: "request" })).outcome, "failed");
  assert.deepEqual(await site.heard(), []);
});

Deno.test("each dry run has its own stand-ins, and leaves the real values open", async () => {
  const closed: string[] = [];
  const store = (name: string) => ({ name, rows: [], close: () => closed.push(name) });
  const plain = resource("plain", () => store("plain"));
  const db = resource("db", () => store("real"), { dryRun: () => store("stand-in") });
  const alias = resource("alias", () => store("alias"), { dryRun: ({ get }) => get(plain) });
  const service = new Service("s").provide(plain, db, alias)
    .listen("in", (_, { get }) => [get(db).name, get(db).rows.push(1), get(alias).name]);
  await using site = await live(service);
  for (const _ of [1, 2]) {
    const { reply, realResources } = await site.run("in");
    assert.deepEqual([reply, realResources], [["stand-in", 1, "plain"], ["plain"]]);
  }
  assert.deepEqual(closed, ["stand-in", "stand-in"]);
  assert.deepEqual(await site.bus.request("in"), ["real", 1, "alias"]);
});

Deno.test("an endless stream, endless sends and a hung listener are all cut short", async () => {
  let ended = false;
  const service = new Service("s")
    .listen("stream", async function* () {
      try {
        for (let n = 0;; n++) yield n;
      } finally {
        ended = true;
      }
    })
    .listen("flood", async (_, { publish }) => {
      while (true) await publish("out.flood");
    })
    .listen("hang", () => new Promise(() => {}));
  await using site = await live(service);
  const { items, truncated, outcome } = await site.run("stream");
  assert.deepEqual([items.length, truncated, outcome, ended], [100, true, "handled", true]);
  assert.equal((await site.run("stream", { kind: "request" })).reply, 0);
  const flood = await site.run("flood");
  assert.deepEqual([flood.sent.length, flood.outcome, flood.truncated], [1000, "failed", true]);
  const hung = await site.run("hang", { timeout: 50 });
  assert.deepEqual([hung.outcome, hung.error.code], ["failed", "timeout"]);
});

Deno.test("a group chooses among listeners, and a batch gets a list of one", async () => {
  const service = new Service("s").listen("in", () => "single")
    .listenBatch("in", (all) => all.length, { size: 5, wait: "1m", group: "batch" });
  await using site = await live(service);
  await assert.rejects(site.run("in"), /several listeners take it \(s on in, batch on in\)/);
  await assert.rejects(site.run("other"), { code: "no_listener" });
  assert.equal((await site.run("in", { group: "batch" })).reply, 1);
});
