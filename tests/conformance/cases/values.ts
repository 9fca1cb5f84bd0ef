import assert from "node:assert/strict";
import { type Codec, Service } from "../../../mod.ts";
import { failure, range, utf8 } from "../checks.ts";
import { Bodies } from "../seen.ts";
import { Subject } from "../subject.ts";
import type { World } from "../world.ts";

export const values: Subject = new Subject("values");

/** Sends each value as an event, and as a call that is echoed, and checks what arrives. */
async function expectValues(
  world: World,
  pairs: [unknown, unknown][],
  config?: Parameters<World["connect"]>[0],
) {
  const seen = new Bodies();
  const service = new Service("s").listen("event", seen.listener).listen(
    "echo",
    ({ body }) => body,
  );
  const client = await world.clientOf(service, config);
  for (const [sent, expected] of pairs) {
    await client.publish("event", sent, { key: "k" });
    assert.deepEqual(await client.request("echo", sent), expected);
  }
  await seen.exactly(pairs.map(([, expected]) => expected));
  return client;
}

const unchanged = (...all: unknown[]) => all.map((value): [unknown, unknown] => [value, value]);
const everyByte = Uint8Array.from(range(256));

values.test("empty and falsy values stay distinct", async (world) => {
  await expectValues(world, unchanged(undefined, null, "", 0, false, [], {}, "null"));
});

values.test("bytes go as bytes, even when empty or valid JSON", async (world) => {
  await expectValues(
    world,
    unchanged(everyByte, new Uint8Array(), utf8("{}"), everyByte.subarray(9, 20)),
  );
});

values.test("JSON treats a value as JSON.stringify does", async (world) => {
  await expectValues(world, [
    [new Date(0), "1970-01-01T00:00:00.000Z"],
    [{ gone: undefined, list: [undefined, NaN] }, { list: [null, null] }],
    [{ toJSON: () => "custom" }, "custom"],
    [new Map([[1, 2]]), {}],
    ...unchanged("é\r\n\0😀\ud800", -1.5e300),
  ]);
});

values.test("what cannot be encoded fails at the sender", async (world) => {
  const client = await world.clientOf(new Service("s").listen("big", () => 1n));
  const circular: unknown[] = [];
  circular.push(circular);
  for (const body of [1n, circular]) {
    await failure(client.publish("t", body), "invalid");
    await failure(client.request("big", body), "invalid");
  }
  await failure(client.request("big"), "invalid", "remote");
});

values.test("a listener gets a copy, as the body was when it was sent", async (world) => {
  const seen = new Bodies();
  const bus = await world.serve(new Service("s").listen("t", seen.listener));
  const [list, bytes] = [[1], Uint8Array.of(1)];
  const sends = [bus.publish("t", list, { key: "k" }), bus.publish("t", bytes, { key: "k" })];
  list[0] = bytes[0] = 2;
  await Promise.all(sends);
  await seen.exactly([[1], Uint8Array.of(1)]);
});

values.test("msgpack keeps Date, BigInt and nested bytes", async (world) => {
  const pairs = unchanged(new Date(5), 2n ** 60n, { inner: everyByte }, undefined, null, everyByte);
  await expectValues(world, pairs, { routes: { ">": { codec: "msgpack" } } });
});

values.test("json-bigint keeps integers of any size, and is otherwise JSON", async (world) => {
  await expectValues(world, [
    ...unchanged(
      { id: 2n ** 63n + 1n, debt: -(10n ** 30n), ratio: 0.1 + 0.2 },
      undefined,
      "é\ud800",
    ),
    [[7n, new Date(0), undefined], [7, "1970-01-01T00:00:00.000Z", null]],
  ], { routes: { ">": { codec: "json-bigint" } } });
});

values.test("a route may have one codec for the body and another for the answer", async (world) => {
  const service = new Service("s").listen("t", ({ body }) => body ? { body } : undefined);
  const routes = { t: { codec: "text", replyCodec: "msgpack" } };
  const client = await world.clientOf(service, { routes });
  assert.deepEqual(await client.request("t", "words"), { body: "words" });
  assert.deepEqual(await Array.fromAsync(client.stream("t", "words")), [{ body: "words" }]);
  assert.equal(await client.request("t", ""), undefined);
  await failure(client.request("t", {}), "invalid");
});

values.test("the text codec carries strings and refuses the rest", async (world) => {
  const routes = { ">": { codec: "text" } };
  const client = await expectValues(world, unchanged("", undefined, 'é "quoted"\n', "12"), {
    routes,
  });
  await failure(client.publish("event", 12), "invalid");
});

values.test("the bytes codec carries bytes and refuses the rest", async (world) => {
  const routes = { ">": { codec: "bytes" } };
  const client = await expectValues(world, unchanged(everyByte, new Uint8Array(), undefined), {
    routes,
  });
  await failure(client.publish("event", "text"), "invalid");
});

values.test("a codec of the user's own is used both ways", async (world) => {
  const set: Codec = {
    contentType: "application/x-set",
    encode: (value) => Uint8Array.from(value as Set<number>),
    decode: (payload) => new Set(payload),
  };
  const config = { codecs: { set }, routes: { ">": { codec: "set" } } };
  await expectValues(world, unchanged(new Set([1, 2])), config);
});

values.test("the content type picks the codec, whatever the receiver's route says", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener));
  const client = await world.connect({ routes: { t: { codec: "msgpack" } } });
  await client.publish("t", new Date(5));
  await seen.exactly([new Date(5)]);
});
