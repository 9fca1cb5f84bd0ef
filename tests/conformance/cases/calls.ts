import assert from "node:assert/strict";
import { type Bus, type Context, type Message, Reject, Service } from "../../../mod.ts";
import { failure, later, range, utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { aborted, PATIENCE, pause } from "../waiting.ts";

export const calls: Subject = new Subject("calls");

calls.test("callers with many calls open each get their own answers", async (world) => {
  const service = new Service("s").listen("echo", async ({ body }) => {
    await pause(Math.random() * 40);
    return body;
  });
  await world.serve(service);
  const callers = [await world.clientOf(service), await world.connect()];
  const answers = await Promise.all(range(200).map((n) => callers[n % 2].request("echo", n)));
  assert.deepEqual(answers, range(200));
});

calls.test("a call runs once in its group", async (world) => {
  const seen = new Bodies();
  const service = new Service("s").listen("t", seen.listener);
  await world.serve(service);
  const client = await world.clientOf(service);
  for (const n of range(20)) await client.request("t", n);
  await seen.exactly(range(20));
});

calls.test("a throw reaches the caller, and is neither retried nor dead-lettered", async (world) => {
  const [seen, dead] = [new Bodies(), await world.deadLetters("s")];
  const client = await world.clientOf(new Service("s").listen("t", (message) => {
    seen.listener(message);
    throw message.kind === "event" ? new Reject("event") : new Error("call");
  }, { retry: { delay: 1 } }));
  await failure(client.request("t", "call", { key: "k" }), "remote");
  await client.publish("t", "event", { key: "k" });
  assert.deepEqual((await dead.first()).body, utf8('"event"'));
  await seen.exactly(["call", "event"]);
});

calls.test("the caller gets an error's name, message, code and data, and no stack", async (world) => {
  class OutOfStock extends Error {
    override name = "OutOfStock";
    code = "E_STOCK";
    data: Record<string, unknown> = { sku: "é" };
  }
  const client = await world.clientOf(new Service("s").listen("t", function secretFrame({ body }) {
    if (body === "string") throw "just text";
    if (body === "nothing") throw undefined;
    const error = new OutOfStock("none\nleft");
    if (body === "circular") error.data.self = error.data;
    throw error;
  }));
  const causeOf = async (body: string) =>
    (await failure(client.request("t", body), "remote")).cause as OutOfStock;
  for (const body of ["plain", "circular"]) {
    const cause = await causeOf(body);
    assert.ok(cause instanceof Error);
    assert.deepEqual([cause.name, cause.message, cause.code], [
      "OutOfStock",
      "none\nleft",
      "E_STOCK",
    ]);
    assert.doesNotMatch(cause.stack ?? "", /secretFrame/);
  }
  assert.deepEqual((await causeOf("plain")).data, { sku: "é" });
  assert.equal((await causeOf("string")).message, "just text");
  assert.ok(await causeOf("nothing") instanceof Error);
});

calls.test("a call does not wait behind a backlog of events", async (world) => {
  const [handled, gate] = [new Bodies(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (message) => {
    if (message.kind !== "event") return "answered";
    handled.listener(message);
    // At this pace the backlog outlasts the call's timeout.
    await Promise.race([pause(100), gate.opened]);
  }, { concurrency: 1 }));
  await Promise.all(range(300).map((n) => client.publish("t", n)));
  await handled.first();
  assert.equal(await client.request("t"), "answered");
  assert.ok(handled.items.length < 300);
  gate.open();
});

calls.test("a call that comes back to the listener waiting on it runs at once", async (world) => {
  // Six hops between peers take some 50 turns of an event loop that the other cases keep busy.
  const options = { key: "k", timeout: PATIENCE };
  const countDown = (to: string) => async ({ body }: Message<number>, context: Context) =>
    body === 0 ? 0 : 1 + await context.request<number>(to, body - 1, options);
  await world.serve(new Service("a").listen("a", countDown("b"), { concurrency: 1 }));
  const client = await world.clientOf(
    new Service("b").listen("b", countDown("a"), { concurrency: 1 }),
  );
  assert.equal(await client.request("a", 5, options), 5);
});

calls.test("an event's listener can call itself, whatever the limits", async (world) => {
  const answers = new Seen();
  const client = await world.clientOf(new Service("s").listen("t", async ({ kind }, context) => {
    if (kind === "event") answers.add(await context.request("t", 1, { key: "k" }));
    return "inner";
  }, { concurrency: 1 }));
  await client.publish("t", 1, { key: "k" });
  await answers.exactly(["inner"]);
});

calls.test("of several groups the first answer wins, and the rest are cancelled", async (world) => {
  const [started, cancelled] = [world.gate(), new Seen()];
  await world.serve(new Service("slow").listen("t", async (_, { signal }) => {
    started.open();
    await aborted(signal);
    cancelled.add("slow");
  }));
  const client = await world.clientOf(
    new Service("quick").listen("t", () => started.opened.then(() => "quick")),
  );
  assert.equal(await client.request("t", 1, { timeout: "1h" }), "quick");
  await cancelled.exactly(["slow"]);
});

calls.test("group names the one that answers", async (world) => {
  const ran = new Seen<string>();
  const client = await world.clientOf(["a", "b"].map((name) =>
    new Service(name).listen("t", () => {
      ran.add(name);
      return name;
    })
  ));
  for (const group of ["a", "b", "b"]) assert.equal(await client.request("t", 1, { group }), group);
  await ran.exactly(["a", "b", "b"]);
});

calls.test("callers that restart mid-call never get another's answer", async (world) => {
  const [started, gate] = [new Bodies(), world.gate()];
  const survivor = await world.clientOf(new Service("s").listen("echo", async (message) => {
    started.listener(message);
    await gate.opened;
    return message.body;
  }));
  const ask = (bus: Bus, name: string) => later(bus.request("echo", name, { timeout: "1h" }));
  const kept = ask(survivor, "survivor");
  for (const n of range(2)) {
    const leaver = await world.connect({ grace: 50 });
    const lost = ask(leaver, `leaver ${n}`);
    await started.atLeast(n + 2);
    await leaver.close();
    await failure(lost, "closed");
  }
  const fresh = ask(await world.connect(), "newcomer");
  await started.atLeast(4);
  gate.open();
  assert.deepEqual([await kept, await fresh], ["survivor", "newcomer"]);
});
