import assert from "node:assert/strict";
import { jsonSchema, type Schema, Service, topic } from "../../../mod.ts";
import { failure, range, utf8 } from "../checks.ts";
import { Bodies } from "../seen.ts";
import { Subject } from "../subject.ts";
import { pause } from "../waiting.ts";

export const schemas: Subject = new Subject("schemas");

function schema<In, Out>(
  accepts: (value: unknown) => boolean,
  output: (value: In) => Out,
): Schema<In, Out> {
  const validate = (value: unknown) =>
    Promise.resolve(
      accepts(value) ? { value: output(value as In) } : { issues: [{ message: "not my type" }] },
    );
  return { "~standard": { version: 1, vendor: "conformance", validate } };
}

const integer = () => jsonSchema<number>({ type: "integer" });

schemas.test("a bad body fails at the sender and is not sent", async (world) => {
  const seen = new Bodies();
  const counted = topic("t", { body: integer() });
  const client = await world.clientOf(new Service("s").listen("t", seen.listener));
  await failure(client.publish(counted, 1.5, { key: "k" }), "invalid");
  await failure(client.request(counted, 1.5), "invalid");
  await client.publish(counted, 2, { key: "k" });
  await seen.exactly([2]);
});

schemas.test("the receiver fails a bad call, and dead-letters a bad event at once", async (world) => {
  const [seen, dead] = [new Bodies(), await world.deadLetters("s")];
  const client = await world.clientOf(
    new Service("s").listen(topic("t", { body: integer() }), seen.listener, {
      retry: { delay: "1h" },
    }),
  );
  await failure(client.request("t", "text"), "invalid");
  await client.publish("t", "text");
  assert.deepEqual((await dead.first()).body, utf8('"text"'));
  assert.deepEqual(seen.items, []);
});

schemas.test("an answer is checked on both ends", async (world) => {
  const client = await world.clientOf(
    new Service("s").listen("loose", () => 1.5).listen(
      topic("strict", { reply: integer() }),
      () => 1.5,
    ),
  );
  await failure(client.request(topic("loose", { reply: integer() })), "invalid");
  await failure(client.stream(topic("loose", { reply: integer() })).next(), "invalid");
  await failure(client.request("strict"), "invalid", "remote");
});

schemas.test("the input travels, so a transforming schema is applied once", async (world) => {
  const doubled = schema((value) => typeof value === "number", (value: number) => 2 * value);
  const ask = topic("t", { body: doubled, reply: doubled });
  const client = await world.clientOf(new Service("s").listen(ask, ({ body }) => body + 1));
  assert.equal(await client.request(ask, 10), 42);
});

schemas.test("a value that would not survive the codec fails at the sender", async (world) => {
  const date = schema((value) => value instanceof Date, (value: Date) => value);
  const bus = await world.connect();
  const error = await failure(bus.publish(topic("t", { body: date }), new Date()), "invalid");
  assert.match(error.message, /not my type/);
});

schemas.test("a schema that takes its time does not reorder a key", async (world) => {
  const validate = (value: unknown) => pause(5 - Number(value) % 5).then(() => ({ value }));
  const slow = topic("t", {
    body: { "~standard": { version: 1, vendor: "conformance", validate } },
  });
  const seen = new Bodies();
  const client = await world.clientOf(new Service("s").listen(slow, seen.listener));
  await Promise.all(range(20).map((n) => client.publish(slow, n, { key: "k" })));
  await seen.exactly(range(20));
});
