import assert from "node:assert/strict";
import { type Message, Reject, Service } from "../../../mod.ts";
import { utf8 } from "../checks.ts";
import { operated } from "../operated.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually } from "../waiting.ts";

export const plainClients: Subject = new Subject("plain clients");
const withClient = plainClients.with("sendPlain");

withClient.test("a message with no headers at all is valid", async (world) => {
  const seen = new Seen<Message>();
  await world.serve(new Service("s").listen("t", seen.add));
  await world.sendPlain("t", utf8('{"n":1}'));
  await seen.first();
  await world.sendPlain("t", new Uint8Array());
  const [full, empty] = await seen.atLeast(2);
  assert.deepEqual([full.kind, full.topic, full.body, full.attempt], ["event", "t", { n: 1 }, 1]);
  assert.equal(empty.body, undefined);
  assert.ok(full.id && empty.id && full.id !== empty.id);
});

withClient.test("with no content type, the route's codec reads the body", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener), {
    routes: { t: { codec: "text" } },
  });
  await world.sendPlain("t", utf8("bare words"));
  await seen.exactly(["bare words"]);
});

withClient.test("garbage makes one dead letter with its bytes, and the next is handled", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener, { retry: { delay: "1h" } }));
  const dead = await world.deadLetters("s");
  const garbage = Uint8Array.of(0xff, 0, 0x7b, 0xc3, 13, 10);
  await world.sendPlain("t", garbage);
  await world.sendPlain("t", utf8('"good"'));
  await seen.exactly(["good"]);
  await dead.first();
  assert.deepEqual(dead.items.map(({ body }) => body), [garbage]);
});

withClient.test("empty, numeric and repeated headers arrive as strings", async (world) => {
  const seen = new Seen<Message>();
  await world.serve(new Service("s").listen("t", seen.add));
  await world.sendPlain("t", utf8("1"), [
    ["Empty", ""],
    ["number", 42],
    ["twice", "a"],
    ["twice", "b"],
    ["escaped", "utf-8''%zz"],
  ]);
  const { empty, number, twice, escaped } = (await seen.first()).headers;
  assert.deepEqual([empty, number, twice, escaped], ["", "42", "a, b", "utf-8''%zz"]);
});

withClient.test("a binary header keeps its bytes, or their loss is logged", async (world) => {
  const seen = new Seen<Message>();
  const bus = await world.serve(new Service("s").listen("t", seen.add));
  await world.sendPlain("t", utf8("1"), [["binary", Uint8Array.of(0x61, 0xff, 0x62)]]);
  const { binary } = (await seen.first()).headers;
  const warned = world.logOf(bus).items.some(({ header }) => header === "binary");
  // HTTP's own reading is Latin-1, which also keeps every byte.
  assert.match(binary, warned ? /^a\ufffdb$/ : /^a[\udcff\xff]b$/);
});

withClient.test("an empty body is empty text or bytes, on a route for those", async (world) => {
  const seen = new Bodies();
  const service = new Service("s").listen("t.text", seen.listener).listen("t.bytes", seen.listener);
  await world.serve(service, {
    routes: { "t.text": { codec: "text" }, "t.bytes": { codec: "bytes" } },
  });
  await world.sendPlain("t.text", new Uint8Array());
  await seen.first();
  await world.sendPlain("t.bytes", new Uint8Array());
  await seen.exactly(["", new Uint8Array()]);
});

withClient.test("the content types json and text/json are JSON", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener));
  await world.sendPlain("t", utf8("1"), [["content-type", "json"]]);
  await world.sendPlain("t", utf8("2"), [["content-type", "Text/JSON; charset=utf-8"]]);
  await seen.unordered([1, 2]);
});

withClient.test("text that is not UTF-8 makes a dead letter with its bytes", async (world) => {
  await world.serve(new Service("s").listen("t", () => {}));
  const dead = await world.deadLetters("s");
  const latin1 = Uint8Array.of(0x22, 0xe9, 0x22);
  for (const type of ["text/plain", "application/json"]) {
    await world.sendPlain("t", latin1, [["content-type", type]]);
  }
  assert.deepEqual((await dead.atLeast(2)).map(({ body }) => body), [latin1, latin1]);
});

withClient.test("an integer past 2^53 is warned of once, or kept by json-bigint", async (world) => {
  const seen = new Bodies();
  const service = new Service("s");
  for (const topic of ["t.rounded", "t.kept"]) service.listen(topic, seen.listener);
  const bus = await world.serve(service, {
    routes: { "t.kept": { codec: "json-bigint" } },
  });
  const type = ["content-type", "application/json; charset=utf-8"] as const;
  for (const [index, topic] of ["t.rounded", "t.rounded", "t.kept"].entries()) {
    await world.sendPlain(topic, utf8("[9007199254740993]"), [type]);
    await seen.atLeast(index + 1);
  }
  await seen.exactly([[2 ** 53], [2 ** 53], [2n ** 53n + 1n]]);
  const warnings = world.logOf(bus).items.filter(({ text }) => text === "integer rounded");
  assert.deepEqual(warnings.map(({ topic }) => topic), ["t.rounded"]);
});

plainClients.with("sendPlain", "deadLetters").test(
  "a replay gives the listener all that it first got",
  async (world) => {
    const seen = new Seen<Message>();
    const service = new Service("s").listen("t", (message) => {
      seen.add(message);
      if (seen.items.length === 1) throw new Reject("not yet");
    });
    const bus = await world.serve(service, { routes: { t: { codec: "text" } } });
    await world.sendPlain("t", new Uint8Array(), [
      ["x(odd)é", "kept"],
      ["binary", Uint8Array.of(0xff, 0x61, 0xc3)],
      ["twice", "a"],
      ["twice", "b"],
    ]);
    const { deadLetters } = operated(bus);
    await eventually(
      async () => (await Array.fromAsync(deadLetters.list("s"))).length === 1,
      "the dead letter",
    );
    await Array.fromAsync(deadLetters.replay("s", "all"));
    const [first, again] = await seen.atLeast(2);
    assert.deepEqual([first.body, first.headers["x(odd)é"]], ["", "kept"]);
    assert.deepEqual(again, first);
  },
);

withClient.test("the protocol's headers set the id, key and content type", async (world) => {
  const seen = new Seen();
  await world.serve(new Service("s").listen("t", ({ id, key, body }) => seen.add([id, key, body])));
  await world.sendPlain("t", utf8("words"), [
    ["Waybill-Id", "x"],
    ["waybill-key", "utf-8''%C3%A9"],
    ["Content-Type", "text/plain; charset=utf-8"],
  ]);
  await seen.exactly([["x", "é", "words"]]);
});

withClient.test("nonsense in the protocol's headers does not stop the listener", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener));
  for (const name of ["call", "chain", "topic", "skip", "upload", "frame", "group"]) {
    await world.sendPlain("t", utf8('"odd"'), [[`waybill-${name}`, "%% -1 NaN"]]);
  }
  await world.sendPlain("t", utf8('"odd"'), [["content-type", "unheard/of"], ["__proto__", "x"]]);
  await world.sendPlain("t", utf8('"good"'));
  await seen.find((body) => body === "good");
});
