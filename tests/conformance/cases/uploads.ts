import assert from "node:assert/strict";
import { jsonSchema, Service } from "../../../mod.ts";
import { failure, later, range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { PATIENCE, plateau } from "../waiting.ts";

export const uploads: Subject = new Subject("uploads");

/** An upload that never ends, and what became of it. */
function endless() {
  const source = { made: 0, ended: new Seen() };
  function* items() {
    try {
      while (true) yield source.made++;
    } finally {
      source.ended.add("ended");
    }
  }
  return { source, upload: items() };
}

uploads.test("items reach the one instance that took the call, in order", async (world) => {
  const service = new Service("s").listen("t", (_, context) => Array.fromAsync(context.upload()));
  await world.serve(service);
  const client = await world.clientOf(service);
  for (const upload of [range(1_500), []]) {
    assert.deepEqual(await client.request("t", 1, { upload, timeout: PATIENCE }), upload);
  }
});

uploads.test("an upload and a streamed reply can take turns", async (world) => {
  const client = await world.clientOf(new Service("s").listen("t", async function* (_, context) {
    for await (const n of context.upload<number>()) yield 2 * n;
  }));
  const answers = new Seen();
  async function* upload() {
    for (const n of range(4)) {
      yield n;
      await answers.atLeast(n + 1);
    }
  }
  for await (const answer of client.stream("t", 1, { upload: upload() })) answers.add(answer);
  await answers.exactly([0, 2, 4, 6]);
});

uploads.test("an endless upload is paced by its listener, and ends with the answer", async (world) => {
  const [{ source, upload }, gate] = [endless(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (_, context) => {
    for await (const n of context.upload()) {
      await gate.opened;
      if (n === 1_000) return "enough";
    }
  }));
  const call = later(client.request("t", 1, { upload, timeout: "1h" }));
  assert.ok(await plateau(() => source.made, "the upload") < 1_000);
  gate.open();
  assert.equal(await call, "enough");
  await source.ended.first();
});

uploads.test("an upload that throws fails the call, and never looks complete", async (world) => {
  const [steps, reading] = [new Seen(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (_, context) => {
    const read = Array.fromAsync(context.upload(), reading.open);
    steps.add(await read.then(() => "complete", () => "broken"));
    await read;
  }));
  async function* upload() {
    yield 1;
    await reading.opened;
    throw new Error("disk gone");
  }
  await assert.rejects(client.request("t", 1, { upload: upload() }), /disk gone/);
  await steps.exactly(["broken"]);
});

uploads.test("items are checked against the listener's schema", async (world) => {
  const integer = jsonSchema<number>({ type: "integer" });
  const client = await world.clientOf(
    new Service("s").listen("t", (_, context) => Array.fromAsync(context.upload(integer))),
  );
  assert.deepEqual(await client.request("t", 1, { upload: [1, 2] }), [1, 2]);
  await failure(client.request("t", 1, { upload: [1, "two"] }), "invalid", "remote");
});
