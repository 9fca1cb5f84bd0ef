import assert from "node:assert/strict";
import { Reject, Service } from "../../../mod.ts";
import { failure } from "../checks.ts";
import { Bodies } from "../seen.ts";
import { Subject } from "../subject.ts";

export const limits: Subject = new Subject("limits");

/** Bytes that do not compress. */
function noise(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at += 65_536) {
    crypto.getRandomValues(bytes.subarray(at, at + 65_536));
  }
  return bytes;
}

/** A failed `deepEqual` would print the whole megabyte. */
function assertSameBytes(actual: unknown, expected: Uint8Array): void {
  assert.ok(actual instanceof Uint8Array && actual.length === expected.length, "wrong length");
  assert.equal(actual.findIndex((byte, index) => byte !== expected[index]), -1);
}

limits.with("heavy").test(
  "900 KB travels on a 200-character topic, to a 100-character group",
  async (world) => {
    const name = `${"long.".repeat(39)}topic`;
    const [seen, body] = [new Bodies(), noise(900_000)];
    const client = await world.clientOf(new Service("g".repeat(100)).listen(name, (message) => {
      seen.listener(message);
      return message.body;
    }));
    await client.publish(name, body);
    assertSameBytes(await seen.first(), body);
    assertSameBytes(await client.request(name, body), body);
  },
);

limits.with("heavy").test(
  "the largest message fits, also as a dead letter with a long error",
  async (world) => {
    const dead = await world.deadLetters("s");
    const client = await world.clientOf(new Service("s").listen("t", () => {
      throw new Reject("é".repeat(100_000));
    }));
    const [body, filler] = [noise(1_000_000), "x".repeat(16_000)];
    await client.publish("t", body, { headers: { filler } });
    const letter = await dead.first();
    assertSameBytes(letter.body, body);
    assert.equal(letter.headers.filler, filler);
    assert.match(letter.headers["waybill-dead-error"], /ééé/);
  },
);

limits.test("past a limit the sender gets too_large, and the bus stays usable", async (world) => {
  const client = await world.clientOf(new Service("s").listen("t", () => "fine"));
  await failure(client.publish("t", new Uint8Array(1_000_001)), "too_large");
  await failure(client.request("t", "é".repeat(500_000)), "too_large");
  await failure(client.publish("t", 1, { headers: { a: "x".repeat(16_385) } }), "too_large");
  await failure(client.publish("t", 1, { headers: { a: "é".repeat(3_000) } }), "too_large");
  await failure(client.publish("t", 1, { key: "x".repeat(16_385) }), "too_large");
  assert.equal(await client.request("t"), "fine");
});

limits.test("an answer or an item past the limit fails its call", async (world) => {
  const service = new Service("s")
    .listen("answer", () => "x".repeat(2_000))
    .listen("items", async function* () {
      yield "x".repeat(2_000);
    });
  const client = await world.clientOf(service, { limits: { body: 1_000 } });
  for (const call of [() => client.request("answer"), () => client.stream("items").next()]) {
    assert.match((await failure(call(), "too_large", "remote")).message, /1,?000/);
  }
});

limits.test("a receiver refuses what passes its own limit, and goes on", async (world) => {
  const seen = new Bodies();
  await world.serve(new Service("s").listen("t", seen.listener), { limits: { body: 1_000 } });
  const client = await world.connect();
  await failure(client.request("t", "x".repeat(2_000)), "too_large");
  await client.publish("t", "x".repeat(2_000), { key: "k" });
  await client.publish("t", "small", { key: "k" });
  await seen.exactly(["small"]);
});
