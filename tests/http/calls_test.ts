import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connect, jsonSchema, Service, topic } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { curl, math, raw, request, site, SUM } from "./site.ts";

const EVENT = { "waybill-event": "true" };
const aborted = (signal) => new Promise((resolve) => signal.addEventListener("abort", resolve));

brokerTest("curl", "curl prints the bare answer, and its calls share a connection", async () => {
  await using server = await site(math());
  const call = ["--json", JSON.stringify(SUM), `${server.url}/math.add`];
  assert.deepEqual(await curl(...call), { code: 0, out: "2330" });
  const { out } = await curl("-w", " %{num_connects};", ...call, call[2], call[2]);
  assert.equal(out, "2330 1;2330 0;2330 0;");
});

Deno.test("a header makes an event for every group, with no credentials in it", async () => {
  const seen = [];
  const group = (name) => new Service(name).listen("t", (message) => void seen.push(message));
  await using server = await site([group("a"), group("b")]);
  const headers = { ...EVENT, tenant: "x", authorization: "Bearer abc", cookie: "a=b" };
  assert.deepEqual(await server.post("t", 7, headers), [202, undefined]);
  await until(() => seen.length === 2, "both groups");
  for (const { kind, body, headers: { tenant, authorization, cookie, host } } of seen) {
    assert.deepEqual([kind, body, tenant], ["event", 7, "x"]);
    assert.deepEqual([authorization, cookie, host], [undefined, undefined, undefined]);
  }
});

Deno.test("Waybill-Event is true or false in any case, and nothing else is guessed at", async () => {
  const kinds = [];
  await using server = await site(
    new Service("s").listen("t", ({ kind }) => void kinds.push(kind)),
  );
  const post = (value) => server.post("t", 1, { "waybill-event": value });
  for (const value of ["0", "1", "no", "", "true, false"]) {
    assert.deepEqual(await post(value), [400, "invalid"], value);
  }
  assert.deepEqual([await post("False"), await post("TRUE")], [[204, undefined], [202, undefined]]);
  await until(() => kinds.length === 2, "both");
  assert.deepEqual(kinds, ["request", "event"]);
});

Deno.test("each failure has its usual status and a JSON error", async () => {
  let cancelled = false;
  const service = new Service("s")
    .listen(topic("typed", { body: jsonSchema({ type: "number" }) }), () => {})
    .listen("fails", () => Promise.reject(new RangeError("no stock")))
    .listen("slow", async (_, { signal }) => void (cancelled = !!await aborted(signal)));
  await using server = await site(service, {}, { limits: { body: 100, headers: 1000 } });
  assert.deepEqual(await server.post("typed", 1), [204, undefined]);
  assert.deepEqual(await server.post("typed", "one"), [400, "invalid"]);
  assert.deepEqual(await server.post("typed", 1, { "waybill-timeout": "soon" }), [400, "invalid"]);
  assert.deepEqual(await server.post("absent"), [404, "no_listener"]);
  assert.deepEqual(await server.post("absent", 1, EVENT), [404, "no_listener"]);
  assert.deepEqual(await server.post("no/topic"), [404, "no_listener"]);
  assert.deepEqual(await server.post("typed", "x".repeat(99), EVENT), [413, "too_large"]);
  assert.deepEqual(await server.post("typed", 1, { a: "x".repeat(1000) }), [413, "too_large"]);
  assert.deepEqual(await server.post("typed", 1, { a: "x".repeat(12_000) }), [431, "too_large"]);
  assert.deepEqual(await server.post("slow", 1, { "waybill-timeout": "200ms" }), [504, "timeout"]);
  await until(() => cancelled, "the listener's signal");

  const failed = await server.open("fails");
  assert.equal(failed.status, 500);
  assert.deepEqual((await failed.json()).error.cause, { name: "RangeError", message: "no stock" });
  const got = await fetch(`${server.url}/typed`);
  assert.deepEqual([got.status, (await got.json()).error.code], [405, "invalid"]);
  using broken = raw(server.port, request("/fails", "{"));
  await broken.hears(/^HTTP\/1.1 400 .*not valid JSON/s);
});

Deno.test("an answer that is invalid or too large is the server's fault", async () => {
  const typed = topic("typed", { reply: jsonSchema({ type: "number" }) });
  const service = new Service("s").listen(typed, () => "one").listen("long", () => "x".repeat(200));
  await using server = await site(service, {}, { limits: { body: 100 } });
  assert.deepEqual(await server.post("typed"), [500, "remote"]);
  assert.deepEqual(await server.post("typed", 1, { accept: "application/jsonl" }), [500, "remote"]);
  assert.deepEqual(await server.post("long"), [500, "remote"]);
});

Deno.test("a header picks one group, and an absent group is a 404", async () => {
  const group = (name) => new Service(name).listen("t", () => name);
  await using server = await site([group("a"), group("b")]);
  assert.deepEqual(await server.post("t", 1, { "waybill-group": "b" }), [200, "b"]);
  const absent = { "waybill-group": "c" };
  assert.deepEqual(await server.post("t", 1, absent), [404, "no_listener"]);
  assert.deepEqual(await server.post("t", 1, { ...absent, ...EVENT }), [404, "no_listener"]);
  assert.match(await (await server.open("t", 1, absent)).text(), /listens to t in the group c/);
});

Deno.test("a full listener answers 503, and handles every event that got 202", async () => {
  const gate = Promise.withResolvers();
  let taken = 0, handled = 0, outcome;
  const service = new Service("s").listen("t", () => gate.promise.then(() => void handled++));
  await using server = await site(service);
  try {
    const body = "x".repeat(900_000);
    while ((outcome = await server.post("t", body, EVENT))[0] === 202 && taken < 500) taken++;
  } finally {
    gate.resolve();
  }
  assert.deepEqual(outcome, [503, "unavailable"]);
  await until(() => handled === taken, "the events that were taken");
});

Deno.test("a draining server answers 503, and finishes the call that is running", async () => {
  const started = Promise.withResolvers(), gate = Promise.withResolvers();
  const service = math().listen("slow", () => (started.resolve(), gate.promise));
  await using server = await site(service);
  const running = server.post("slow");
  await started.promise;
  const closing = server.bus.close();
  await until(async () => (await server.post("math.add", SUM))[0] === 503, "a 503");
  gate.resolve("done");
  assert.deepEqual(await running, [200, "done"]);
  await closing;
});

Deno.test("a client that leaves cancels its call", async () => {
  const started = Promise.withResolvers();
  await using server = await site(
    new Service("s").listen("t", (_, { signal }) => (started.resolve(signal), aborted(signal))),
  );
  using client = raw(server.port, request("/t", "1", "Waybill-Timeout: 1h"));
  const signal = await started.promise;
  client.socket.destroy();
  await until(() => signal.aborted, "the listener's signal");
});

Deno.test("a path in the URL comes before the topic, for clients and peers", async () => {
  await using spare = await site([]);
  await using bus = await connect({ broker: `${spare.url}/v1` });
  await bus.serve(math());
  assert.deepEqual(await spare.post("v1/math.add", SUM), [200, 2330]);
  assert.deepEqual(await spare.post("v2/math.add", SUM), [404, "no_listener"]);
  await using peer = await connect({ broker: `${spare.url}/v1` });
  assert.equal(await peer.request("math.add", SUM), 2330);
});

Deno.test("a header's value arrives whole, in UTF-8 or in Latin-1", async () => {
  await using server = await site(
    new Service("s").listen("t", ({ headers }) => headers.name === "café"),
  );
  for (const encoding of ["utf8", "latin1"]) {
    using client = raw(server.port, Buffer.from(request("/t", "1", "Name: café"), encoding));
    assert.equal((await client.hears(/true|false/))[0], "true", encoding);
  }
});
