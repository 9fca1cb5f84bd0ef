import assert from "node:assert/strict";
import { type Message, Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";

export const headers: Subject = new Subject("headers");

const AWKWARD = [
  "",
  " ",
  " edge ",
  "a\r\nb: c",
  "\0\t",
  "é😀",
  "a, b",
  "100%",
  "%41",
  "utf-8''a%20b",
  "007",
  "true",
];

headers.test("a message has its id, kind, topic, key, headers and attempt", async (world) => {
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listen("a.b", ({ id, kind, topic, body, key, headers, attempt }) => {
      seen.add({ id, kind, topic, body, key, headers: { ...headers }, attempt });
    }),
  );
  const options = { id: "id-1", key: "k", headers: { "X-Tenant": "Acme" } };
  await client.publish("a.b", 1, options);
  await seen.first();
  await client.request("a.b", 1, options);
  await Array.fromAsync(client.stream("a.b", 1, options));
  const expected = {
    ...options,
    topic: "a.b",
    body: 1,
    headers: { "x-tenant": "Acme" },
    attempt: 1,
  };
  await seen.exactly(["event", "request", "stream"].map((kind) => ({ ...expected, kind })));
});

headers.test("by default ids differ, and there is no key and no header", async (world) => {
  const seen = new Seen<Message>();
  const senders = [
    await world.clientOf(new Service("s").listen("t", seen.add)),
    await world.connect(),
  ];
  await Promise.all(range(20).map((n) => senders[n % 2].publish("t", n)));
  const messages = await seen.atLeast(20);
  assert.equal(new Set(messages.map(({ id }) => id)).size, 20);
  for (const { key, headers } of messages) assert.deepEqual([key, { ...headers }], [undefined, {}]);
});

headers.test("an id used twice is delivered twice", async (world) => {
  const seen = new Bodies();
  const client = await world.clientOf(new Service("s").listen("t", seen.listener));
  for (const n of range(2)) await client.publish("t", n, { id: "same" });
  await seen.unordered(range(2));
});

headers.test("any string arrives unchanged, as a value and as a key", async (world) => {
  const seen = new Seen<string>();
  const describe = ({ key, headers }: Message) => JSON.stringify([key, headers.value]);
  const client = await world.clientOf(
    new Service("s").listen("event", (message) => seen.add(describe(message))).listen(
      "ask",
      describe,
    ),
  );
  for (const text of AWKWARD) {
    const options = { key: text, headers: { value: text } };
    await client.publish("event", 1, options);
    assert.equal(await client.request("ask", 1, options), JSON.stringify([text, text]));
  }
  await seen.unordered(AWKWARD.map((text) => JSON.stringify([text, text])));
});

headers.test("names that mean something to a transport or to JavaScript are kept", async (world) => {
  const sent = Object.fromEntries(
    ["constructor", "status", "host", "content-length", "cc", "traceparent", "a.b_c"].map((
      name,
    ) => [name, "7"]),
  );
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listen("t", ({ headers }) => seen.add({ ...headers })),
  );
  await client.publish("t", "body", { headers: sent });
  await client.request("t", "body", { headers: sent });
  await seen.exactly([sent, sent]);
});

headers.test("a malformed name, or one of the protocol's, is refused", async (world) => {
  const bus = await world.connect();
  for (
    const name of ["", "a b", "a:b", "a\r\nb", "é", "waybill-id", "Waybill-Call", "content-type"]
  ) {
    await failure(bus.publish("t", 1, { headers: { [name]: "x" } }), "invalid");
  }
});
