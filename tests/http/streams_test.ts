import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { curl, math, raw, request, site, SUM } from "./site.ts";

const LINES = "application/x-ndjson";
const EVENTS = "text/event-stream";

function endless(item) {
  const state = { made: 0, ended: false };
  const service = math().listen("endless", async function* () {
    try {
      for (;; state.made++) yield item;
    } finally {
      state.ended = true;
    }
  });
  return { state, service };
}

brokerTest("curl", "curl reads a stream as JSON lines or events, and sees it fail", async () => {
  await using server = await site(new Service("s").listen("t", async function* ({ body }) {
    yield* [{ n: 1 }, "a\nb", undefined, Uint8Array.of(1, 2)];
    if (body) throw new Error("torn");
  }));
  const read = (accept, fails) =>
    curl("--json", `${fails}`, "-H", `Accept: ${accept}`, `${server.url}/t`);
  const items = ['{"n":1}', '"a\\nb"', "null", '"AQI="'];
  const lines = items.map((item) => `${item}\n`).join("");
  const events = items.map((item) => `data: ${item}\n\n`).join("");
  assert.deepEqual(await read(LINES, false), { code: 0, out: lines });
  assert.equal((await read(EVENTS, false)).out, `${events}event: end\ndata: null\n\n`);

  const torn = await read(LINES, true);
  assert.equal(torn.code, 18, "curl's code for a response that was cut short");
  assert.equal(JSON.parse(torn.out.slice(lines.length)).error.cause.message, "torn");
  const { out } = await read(EVENTS, true);
  assert.match(out.slice(events.length), /^event: error\ndata: \{.*torn.*\}\n\n$/);
});

Deno.test("a stream that fails before its first item has a status", async () => {
  await using server = await site(new Service("s").listen("t", () => Promise.reject("no")));
  assert.deepEqual(await server.post("t", 1, { accept: EVENTS }), [500, "remote"]);
  assert.deepEqual(await server.post("absent", 1, { accept: LINES }), [404, "no_listener"]);
});

Deno.test("a long stream arrives whole and in order, from one of two groups", async () => {
  const group = (name) =>
    new Service(name).listen("t", async function* () {
      for (let n = 0; n < 3000; n++) yield n;
    });
  await using server = await site([group("a"), group("b")]);
  const text = await (await server.open("t", 1, { accept: LINES })).text();
  assert.deepEqual(text.trim().split("\n").map(Number), [...Array(3000).keys()]);
});

for (const accept of [LINES, EVENTS]) {
  Deno.test(`a client that leaves ${accept} ends the generator`, async () => {
    const { state, service } = endless("x".repeat(1000));
    await using server = await site(service);
    using client = raw(server.port, request("/endless", "1", `Accept: ${accept}`));
    await client.hears(/xxx/);
    client.socket.destroy();
    await until(() => state.ended, "the generator's finally");
  });

  Deno.test(`a client that stops reading ${accept} holds the generator, then is dropped`, async () => {
    const { state, service } = endless("x".repeat(100_000));
    await using server = await site(service, { idleTimeout: "500ms" });
    using client = raw(server.port, request("/endless", "1", `Accept: ${accept}`));
    client.socket.pause();
    await until(() => state.made > 0, "the stream to start");
    assert.deepEqual(await server.post("math.add", SUM), [200, 2330]);
    await until(() => state.ended, "the generator's finally");
    assert.ok(state.made < 400, `${state.made} items are more than the sockets' buffers hold`);
  });
}

Deno.test("a quiet stream of events outlives the lease and the idle limit", async () => {
  const gate = Promise.withResolvers();
  const service = new Service("s").listen("t", async function* () {
    yield "first";
    yield await gate.promise;
  });
  await using server = await site(service, { lease: "300ms", idleTimeout: "300ms" });
  using client = raw(server.port, request("/t", "1", `Accept: ${EVENTS}`));
  await client.hears(/"first"(.*?\n:\n\n){6}/s).finally(() => gate.resolve("last"));
  await client.hears(/data: "last".*event: end/s);
});
