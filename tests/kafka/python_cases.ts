// The wire formats of streamback and py-volley, spoken by confluent-kafka and redis-py.
import assert from "node:assert/strict";
import { connect, jsonSchema, Service, topic } from "../../mod.ts";
import { startProxy } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { confluent } from "./plain_clients.ts";
import { type Cases, collect, PATIENCE, range } from "./setup.ts";

const PATIENT = { timeout: PATIENCE };
/** More than one window of credit. */
const MANY = 600;

const python = (url: string, script: string) =>
  confluent(
    url,
    `
import json, msgpack, redis, time, uuid
from confluent_kafka import Consumer, TopicPartition
lists = redis.Redis.from_url("${new URL(url).searchParams.get("replies")}")
producer = Producer(config)
def produce(topic, value):
    producer.produce(topic, value)
    assert producer.flush(60) == 0
def records(topic, count):
    consumer = Consumer({**config, "group.id": topic})
    consumer.assign([TopicPartition(topic, 0, 0)])
    for _ in range(count): yield consumer.poll(60).value()
    consumer.close()
def send(topic, value, name=None, **payload):
    name = name or f"streamback_feedback_{uuid.uuid4()}"
    produce(topic, json.dumps(
        {"value": value, "event": "message", "feedback_topic": name, "source_group": "py", **payload}))
    return name
def feedback(name):
    found = []
    while not found or found[-1]["event"] == "response":
        found.append(json.loads(lists.brpop(name, 60)[1]))
    return found
def same(actual, expected): assert actual == expected, actual
${script}`,
  );

function open(url: string, routes, config = {}) {
  const broker = { url, partitions: 1, connectTimeout: PATIENCE, sendTimeout: PATIENCE };
  return connect({ broker, routes, log: { write() {} }, ...config });
}

const streamback = (address: string) => ({ job: { address, format: "streamback" } });

const worker = () =>
  new Service("worker").listen("job", ({ body }) => {
    if (body?.fail) throw new Error("out of tea");
    if (body?.bytes) return Uint8Array.of(1);
    if (body?.count === undefined) return body;
    return (async function* () {
      for (const n of range(body.count)) yield { n };
    })();
  });

export const PYTHON_CASES: Cases = {
  async "a streamback caller gets one reply, a stream, no reply or an error"(url) {
    await using bus = await open(url, streamback("sb-served"));
    await bus.serve(worker());
    await python(
      url,
      `
item = lambda value: {"value": value, "event": "response", "source_group": "worker"}
end = {"event": "response_end", "error": None, "source_group": "worker"}
ask = lambda value: feedback(send("sb-served", value))
produce("sb-served", b"{no envelope")
send("sb-served", {"a": 1}, "not-for-replies")
same(ask({"word": "é"}), [item({"word": "é"}), end])
same(ask({"count": ${MANY}}), [item({"n": n}) for n in range(${MANY})] + [end])
same(ask(None), [end])
for value, cause in ({"fail": True}, "out of tea"), ({"bytes": True}, "JSON only"):
    [last] = ask(value)
    same((last["event"], cause in last["error"]), ("response_end_with_error", True))
same(lists.exists("not-for-replies"), 0)
name = send("sb-served", {"a": 1})
while not lists.exists(name): time.sleep(0.01)
assert 0 < lists.ttl(name) <= 300`,
    );
  },

  async "an unreadable streamback message ends its feedback, and is a dead letter"(url) {
    await using bus = await open(url, streamback("sb-unreadable"), { namespace: "unreadable" });
    const letters = await collect(bus, "dead.worker");
    await bus.serve(worker());
    await python(
      url,
      `
produce("sb-unreadable", b'{"feedback_topic": "streamback_feedback_cut", "value": "\\xff')
names = [send("sb-unreadable", {"x": float(x)}) for x in ("nan", "-inf")]
for name in names + ["streamback_feedback_cut"]:
    [last] = feedback(name)
    same((last["event"], "NaN and Infinity" in last["error"]), ("response_end_with_error", True))`,
    );
    await until(() => letters.messages.length === 3, "three dead letters", PATIENCE);
    const kept = letters.messages.map(({ body }) => new TextDecoder().decode(body)).join();
    for (const part of ['{"x": NaN}', '{"x": -Infinity}', "_cut"]) assert.ok(kept.includes(part));
  },

  async "a streamback message that its schema refuses is answered and logged"(url) {
    const entries = [];
    const log = { write: (entry) => entries.push(entry) };
    await using bus = await open(url, streamback("sb-refused"), { log });
    const job = topic("job", { body: jsonSchema({ type: "string" }) });
    await bus.serve(new Service("worker").listen(job, () => {}));
    await python(
      url,
      `same(feedback(send("sb-refused", {}))[0]["event"], "response_end_with_error")`,
    );
    assert.match(entries.find(({ text }) => text === "messages dropped").reason, /is invalid/);
  },

  async "streamback's payload fields and long integers cross both ways"(url) {
    const entries = [];
    const log = { write: (entry) => entries.push(entry) };
    const routes = {
      ...streamback("sb-fields"),
      out: { address: "sb-fields-out", format: "streamback" },
    };
    await using bus = await open(url, routes, { log });
    await bus.serve(
      new Service("worker").listen(
        "job",
        ({ body, headers }) => [body, headers["streamback-payload"] ?? null],
      ),
    );
    await python(
      url,
      `
[body, header] = feedback(send("sb-fields", {"a": 1}, Tenant="é", id=2 ** 63, event=None))[0]["value"]
same((body, json.loads(header)), ({"a": 1}, {"Tenant": "é", "id": 2 ** 63, "event": None}))
same(feedback(send("sb-fields", {"a": 2}))[0]["value"], [{"a": 2}, None])
same(feedback(send("sb-fields", {"a": 3}, large="x" * 20000))[0]["value"], [{"a": 3}, None])`,
    );
    const withFields = (fields) => ({ ...PATIENT, headers: { "streamback-payload": fields } });
    await assert.rejects(bus.publish("out", {}, withFields(`{"value": 1}`)), { code: "invalid" });
    await bus.publish("out", {});
    const [items] = await Promise.all([
      Array.fromAsync(bus.stream("out", {}, withFields(`{"id": 9223372036854775807}`))),
      python(
        url,
        `
message = json.loads(list(records("sb-fields-out", 2))[1])
same((message["value"], message["id"]), ({}, 2 ** 63 - 1))
for fields in {"total": 3}, {"value": 1, "more": 2}, {"event": "response_end"}:
    lists.lpush(message["feedback_topic"], json.dumps({"event": "response", "source_group": "py", **fields}))`,
      ),
    ]);
    assert.deepEqual(items, [{ total: 3 }, 1]);
    const reasons = entries.filter(({ text }) => text === "messages dropped").map((one) =>
      one.reason
    );
    assert.match(reasons.join(), /over limits.headers.*has a value/);
  },

  async "what streamback sends while its listener is away is answered later"(url) {
    await using bus = await open(url, streamback("sb-kept"));
    await (await bus.serve(worker())).stop();
    await python(url, `send("sb-kept", {"a": 1}, "streamback_feedback_kept")`);
    await bus.serve(worker());
    await python(url, `same(feedback("streamback_feedback_kept")[0]["value"], {"a": 1})`);
  },

  async "a streamback message that a stopping instance abandons is answered by the next"(url) {
    await using first = await open(url, streamback("sb-left"), { grace: 1 });
    let begun = false;
    await first.serve(new Service("worker").listen("job", () => {
      begun = true;
      return new Promise(() => {});
    }));
    await python(url, `send("sb-left", {"a": 1}, "streamback_feedback_left")`);
    await until(() => begun, "the first attempt", PATIENCE);
    await first.close();
    await using next = await open(url, streamback("sb-left"));
    await next.serve(worker());
    await python(url, `same(feedback("streamback_feedback_left")[0].get("value"), {"a": 1})`);
  },

  async "a streamback message whose answer Redis never got is answered by the next"(url) {
    await using redis = await startProxy(
      Number(new URL(new URL(url).searchParams.get("replies")!).port),
    );
    const detour = `${url.split("?")[0]}?replies=redis://127.0.0.1:${redis.port}`;
    await using first = await open(detour, streamback("sb-unheard"));
    let ran = false;
    await first.serve(new Service("worker").listen("job", () => {
      redis.swallow();
      return ran = true;
    }));
    await python(url, `send("sb-unheard", {"a": 1}, "streamback_feedback_unheard")`);
    await until(() => ran, "the first run", PATIENCE);
    redis.cut();
    await first.close();
    await using next = await open(url, streamback("sb-unheard"));
    await next.serve(worker());
    await python(url, `same(feedback("streamback_feedback_unheard")[0]["value"], {"a": 1})`);
  },

  async "with no Redis, a streamback message is an event, and is retried"(url) {
    await using bus = await open(url.split("?")[0], streamback("sb-one-way"));
    const seen = [];
    await bus.serve(new Service("worker").listen("job", ({ kind, body, attempt }) => {
      if (attempt === 1) throw new Error("not yet");
      seen.push([kind, body]);
    }, { retry: { delay: 1 } }));
    await python(url, `send("sb-one-way", {"a": 1})`);
    await until(() => seen.length > 0, "a second attempt", PATIENCE);
    assert.deepEqual(seen, [["event", { a: 1 }]]);
  },

  async "a streamback listener gives one reply, a stream, no reply or an error"(url) {
    await using bus = await open(url, streamback("sb-called"));
    await bus.publish("job", { count: 0 });
    const listener = python(
      url,
      `
for record in records("sb-called", 8):
    message = json.loads(record)
    same((message["event"], message["source_group"]), ("message", "waybill"))
    value = message["value"]
    def push(**fields):
        lists.lpush(message["feedback_topic"], json.dumps({"source_group": "py", **fields}))
    if "other" in value: push(event="response", value="first", source_group="other")
    if "nan" in value: push(event="response", value=float("nan"))
    for n in range(value["count"]): push(event="response", value={"n": n})
    error = value.get("error")
    push(event="response_end_with_error" if error else "response_end", error=error)`,
    );
    const calls = async () => {
      assert.deepEqual(await bus.request("job", { count: 2 }, PATIENT), { n: 0 });
      assert.equal(await bus.request("job", { count: 0 }, PATIENT), undefined);
      const items = await Array.fromAsync(bus.stream("job", { count: MANY }, PATIENT));
      assert.deepEqual(items, range(MANY).map((n) => ({ n })));
      const failing = bus.stream("job", { count: 1, error: "KeyError('tea')" }, PATIENT);
      assert.deepEqual((await failing.next()).value, { n: 0 });
      await assert.rejects(failing.next(), { code: "remote", message: /KeyError\('tea'\)/ });
      await assert.rejects(bus.request("job", { count: 0, nan: true }, PATIENT), {
        code: "remote",
        message: /NaN and Infinity/,
      });
      const both = { count: 1, other: true };
      assert.deepEqual(await bus.request("job", both, { ...PATIENT, group: "py" }), { n: 0 });
      assert.deepEqual(await bus.gather("job", both, { ...PATIENT, count: 2 }), [
        { group: "other", answer: "first" },
        { group: "py", answer: { n: 0 } },
      ]);
    };
    await Promise.all([listener, calls()]);
  },

  async "two buses share a streamback route, which refuses what it cannot carry"(url) {
    await using bus = await open(url, { ...streamback("sb-own"), bare: { format: "streamback" } });
    await using server = await open(url, streamback("sb-own"));
    const kinds = [];
    await server.serve(new Service("echo").listen("job", ({ kind, body }) => {
      kinds.push(kind);
      return body;
    }));
    assert.deepEqual(await bus.request("job", { a: 1 }, PATIENT), { a: 1 });
    await bus.publish("job", { a: 2 });
    await until(() => kinds.length === 2, "the event", PATIENCE);
    assert.deepEqual(kinds, ["stream", "event"]);
    await assert.rejects(bus.publish("job", Uint8Array.of(1)), { message: /JSON only/ });
    await assert.rejects(bus.request("job", {}, { upload: [1] }), { message: /upload/ });
    await assert.rejects(bus.publish("bare", {}), { code: "config", message: /needs an address/ });
  },

  async "py-volley's MessagePack crosses an address both ways"(url) {
    await using bus = await open(url, {
      in: { address: "volley-in", codec: "msgpack" },
      out: { address: "volley-out", codec: "msgpack" },
    });
    const seen = await collect(bus, "in");
    const body = { word: "é", big: 2 ** 40, raw: Uint8Array.of(255) };
    await bus.publish("out", body);
    await python(
      url,
      `
body = {"word": "é", "big": 2 ** 40, "raw": bytes([255])}
same([msgpack.unpackb(record) for record in records("volley-out", 1)], [body])
produce("volley-in", msgpack.packb(body))`,
    );
    await seen.got([body]);
  },
};
