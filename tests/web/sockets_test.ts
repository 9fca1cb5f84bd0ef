import assert from "node:assert/strict";
import { jsonSchema, Service, topic, WaybillError } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { HANDSHAKE, site } from "./setup.ts";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const room = () => new Service("room").socket("/", { inbound: "in", outbound: "out" });

Deno.test("frames arrive in order under an id that no client can choose, even once it has left", async () => {
  const seen = [];
  await using web = await site(
    room().listen("in", async (message) => {
      if (message.body % 50 === 0) await new Promise((resolve) => setTimeout(resolve));
      seen.push(message);
    }),
  );
  const first = await web.join("/");
  for (const index of upTo(300)) first.send(index);
  first.socket.close();
  await until(() => seen.length === 300, "every frame");
  assert.deepEqual(seen.map(({ body }) => body), upTo(300));
  const id = seen[0].headers["waybill-client"];
  assert.ok(seen.every(({ key, headers }) => key === id && headers["waybill-client"] === id));

  const second = await web.join(`/?waybill-client=${id}`);
  second.send({ key: id, headers: { "waybill-client": id } });
  assert.match(
    (await until(() => seen[300], "the frame")).headers["waybill-client"],
    /^[\w-]{36}$/,
  );
  assert.notEqual(seen[300].headers["waybill-client"], id);
});

Deno.test("with reply, each frame gets its answer or its error, in order", async () => {
  const double = topic("double", { body: jsonSchema({ type: "number" }) });
  await using web = await site(
    new Service("math").socket("/", { inbound: double, reply: true })
      .listen(double, ({ body }) => body < 0 ? Promise.reject(new Error("secret")) : 2 * body)
      .socket("/echo", { inbound: "echo", reply: true }).listen("echo", ({ body }) => body),
  );
  const [client, other, echo] = await Promise.all(["/", "/", "/echo"].map(web.join));
  for (const frame of ["1", "{", `"a"`, "-1", "2"]) client.socket.send(frame);
  const frames = await client.got(5);
  assert.deepEqual(frames.map((frame) => frame.error?.code ?? frame), [
    2,
    "invalid",
    "invalid",
    "remote",
    4,
  ]);
  assert.doesNotMatch(JSON.stringify(frames), /secret/);
  other.send(5);
  assert.deepEqual(await other.got(1), [10]);
  echo.socket.send(new Uint8Array([0, 255]));
  assert.deepEqual(await echo.got(1), [new Uint8Array([0, 255])]);
  assert.equal((await web.ask("/"))[0], 426);
});

brokerTest(
  "nats",
  "a message reaches every client, or the one named, on whichever instance",
  async () => {
    await using nats = await startBroker("nats");
    const ids = {};
    const service = room().listen(
      "in",
      ({ body, headers }) => void (ids[body] = headers["waybill-client"]),
    );
    await using here = await site(service, {}, { broker: nats.url });
    await using there = await site(service, {}, { broker: nats.url });
    const clients = await Promise.all([here, there, there].map((web) => web.join("/")));
    clients[1].send("far");
    await until(() => ids.far, "the client's id");
    await here.bus.publish("out", "private", { headers: { "waybill-client": ids.far } });
    await here.bus.publish("out", "lost", { headers: { "waybill-client": "nobody" } });
    await here.bus.publish("out", "public");
    await until(() => clients.every(({ frames }) => frames.includes("public")), "the last message");
    assert.deepEqual(clients.map(({ frames }) => frames), [["public"], ["private", "public"], [
      "public",
    ]]);
  },
);

Deno.test("a client that sends too much is closed, and others are served meanwhile", async () => {
  const seen = [];
  await using web = await site(
    room().listen("in", ({ body }) => void seen.push(body)).socket("/feed", { outbound: "out" }),
    { limits: { body: 100, rate: 20, backlog: 500 } },
  );
  const [large, fast, reader, good] = await Promise.all(["/", "/", "/feed", "/"].map(web.join));
  large.send("é".repeat(50));
  reader.send("unwanted");
  for (const index of upTo(2000)) fast.send(index);
  assert.deepEqual(await Promise.all([large, fast, reader].map(({ closed }) => closed)), [
    1009,
    1008,
    1003,
  ]);
  good.send("good");
  await until(() => seen.includes("good"), "the good frame");
  const taken = seen.filter((body) => body !== "good");
  assert.deepEqual(taken, upTo(taken.length));
});

Deno.test("a client that reads nothing is closed, and one that keeps up misses nothing", async () => {
  await using web = await site(room(), { limits: { backlog: 300_000 } });
  using slow = web.raw(`GET / HTTP/1.1\r\n${HANDSHAKE}\r\n`);
  assert.equal(await slow.status(), 101);
  slow.socket.pause();
  const good = await web.join("/");
  const closings = () => web.bus.entries.filter(({ reason }) => /Too slow/.test(reason));
  for (let sent = 1; closings().length === 0; sent++) {
    assert.ok(sent < 1000, "250 MB were buffered");
    await web.bus.publish("out", new Uint8Array(250_000));
    await good.got(sent);
  }
  assert.equal(closings().length, 1);
  assert.equal(good.socket.readyState, WebSocket.OPEN);
});

Deno.test("a client that has left counts against the limit until its frames are sent on", async () => {
  const gate = Promise.withResolvers(), seen = [];
  let held = 0;
  const validate = (value) => (held++, gate.promise.then(() => ({ value })));
  const inbound = topic("in", { body: { "~standard": { version: 1, vendor: "test", validate } } });
  await using web = await site(
    new Service("room").socket("/", { inbound }).listen("in", ({ body }) => void seen.push(body)),
    { limits: { connections: 1 } },
  );
  const knock = async () => {
    using client = web.raw(`GET / HTTP/1.1\r\n${HANDSHAKE}\r\n`);
    await until(() => client.text || client.socket.destroyed, "an answer or a close");
    return client.text.split(" ")[1];
  };
  try {
    const client = await web.join("/");
    client.send("kept");
    await until(() => held > 0, "the frame to be held");
    client.socket.close();
    assert.equal(await until(knock, "a status"), "503");
  } finally {
    gate.resolve();
  }
  await until(async () => await knock() === "101", "room for a client");
  await until(() => seen.includes("kept"), "the frame");
});

Deno.test("with codec text, frames are strings as they stand, in both directions", async () => {
  await using web = await site(
    new Service("room").socket("/", { inbound: "in", outbound: "out", codec: "text" })
      .listen("in", ({ body }, { publish }) => publish("out", body))
      .socket("/size", { inbound: "size", reply: true, codec: "text" })
      .listen("size", ({ body }) => body ? `${body.length} long` : { empty: true }),
  );
  const [client, caller] = await Promise.all(["/", "/size"].map(web.joinAsText));
  const frames = ["hello", `"quoted"`, "1", "{", "", Uint8Array.of(255)];
  for (const frame of frames) client.socket.send(frame);
  assert.deepEqual(await client.got(frames.length), frames);
  for (const frame of [`"a"`, ""]) caller.socket.send(frame);
  assert.deepEqual(await caller.got(2), ["3 long", `{"empty":true}`]);
  assert.throws(() => new Service("s").socket("/", { inbound: "in", codec: "msgpack" }), /"text"/);
});

Deno.test("on a route of text, plain frames and JSON strings are each answered in kind", async () => {
  await using web = await site(
    new Service("s").socket("/", { inbound: "shout", reply: true })
      .listen("shout", ({ body }) => `${body}!`),
    {},
    { routes: { shout: { codec: "text" } } },
  );
  const client = await web.joinAsText("/");
  for (const frame of ["hello", "12", `"a" or "b"`, `"json"`]) client.socket.send(frame);
  assert.deepEqual(await client.got(4), ["hello!", "12!", `"a" or "b"!`, `"json!"`]);
});

Deno.test("a frame that fails after its client has left is counted in the log", async () => {
  const gate = Promise.withResolvers();
  const refuse = () => gate.promise.then(() => Promise.reject(new WaybillError("invalid", "no")));
  await using web = await site(room().use({ send: refuse }));
  const client = await web.join("/");
  client.send(1);
  client.socket.close();
  await client.closed;
  gate.resolve();
  assert.equal((await web.bus.logged("frames dropped")).count, 1);
});

Deno.test("a long integer keeps its digits on a json-bigint route, and is warned of elsewhere", async () => {
  const frame = `{"id":9007199254740993}`;
  await using web = await site(
    new Service("s").listen(["exact", "usual"], ({ body }) => body)
      .socket("/exact", { inbound: "exact", reply: true })
      .socket("/usual", { inbound: "usual", reply: true })
      .route("GET", "/id", () => ({ id: 9007199254740993n })),
    {},
    { routes: { exact: { codec: "json-bigint" } } },
  );
  const [exact, usual] = await Promise.all(["/exact", "/usual"].map(web.joinAsText));
  for (const client of [exact, usual]) client.socket.send(frame);
  assert.deepEqual(await exact.got(1), [frame]);
  assert.equal((await web.bus.logged("integer rounded")).topic, "usual");
  assert.deepEqual(await web.ask("/id"), [200, frame]);
});
