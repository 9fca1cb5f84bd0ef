import assert from "node:assert/strict";
import { type Message, Service } from "../../../mod.ts";
import { utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";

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

withClient.test("empty, numeric, repeated and binary headers arrive as strings", async (world) => {
  const seen = new Seen<Message>();
  await world.serve(new Service("s").listen("t", seen.add));
  await world.sendPlain("t", utf8("1"), [
    ["Empty", ""],
    ["number", 42],
    ["twice", "a"],
    ["twice", "b"],
    ["binary", Uint8Array.of(0x61, 0xff, 0x62)],
    ["escaped", "utf-8''%zz"],
  ]);
  const { empty, number, twice, binary, escaped } = (await seen.first()).headers;
  assert.deepEqual([empty, number, twice, binary, escaped], [
    "",
    "42",
    "a, b",
    "a\ufffdb",
    "utf-8''%zz",
  ]);
});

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
