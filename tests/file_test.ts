import assert from "node:assert/strict";
import { connect, Reject, Service } from "../mod.ts";
import { loggedBus } from "./support/logged_bus.ts";
import { temporaryFolder } from "./support/temporary_folder.ts";
import { until } from "./support/until.ts";

const linesOf = (path) => Deno.readTextFileSync(path).split("\n").slice(0, -1);
const eventsOf = (path) => linesOf(path).map((line) => JSON.parse(line));

function fileTest(title, test) {
  Deno.test(title, async () => {
    await using folder = await temporaryFolder("file");
    await test(`${folder.path}/audit.jsonl`, folder.path);
  });
}

fileTest("an event is one line, which is there once publish resolves", async (path) => {
  await using bus = await connect({ namespace: "shop", broker: `file://${path}?flush=1h` });
  const headers = { note: 'two\nlines, "é"' };
  await bus.publish("orders.placed", { text: "a\nb" }, { id: "7", key: "clé", headers });
  const [{ time, ...event }, ...others] = eventsOf(path);
  assert.deepEqual(others, []);
  assert.equal(new Date(time).toISOString(), time);
  assert.deepEqual(event, {
    namespace: "shop",
    topic: "orders.placed",
    id: "7",
    key: "clé",
    headers,
    contentType: "application/json",
    body: { text: "a\nb" },
  });
});

fileTest("a payload that is not JSON is kept as text or as base64", async (path) => {
  await using bus = await connect({ broker: `file:${path}?flush=0` });
  for (const body of [undefined, null, new Uint8Array([104, 10]), new Uint8Array([255, 0])]) {
    await bus.publish("t", body);
  }
  assert.deepEqual(eventsOf(path).map(({ body, text, base64 }) => [body, text, base64]), [
    [undefined, undefined, undefined],
    [null, undefined, undefined],
    [undefined, "h\n", undefined],
    [undefined, undefined, "/wA="],
  ]);
});

fileTest("close writes what was never awaited, in order, after older lines", async (path) => {
  Deno.writeTextFileSync(path, '{"body":"old"}\n{"cut sho');
  const bus = await connect({ broker: { url: `file:${path}`, flush: "1h" } });
  const sent = Array.from({ length: 5000 }, (_, n) => n);
  for (const n of sent) bus.publish("t", n);
  await bus.close();
  const [old, cut, ...lines] = linesOf(path);
  assert.deepEqual([old, cut], ['{"body":"old"}', '{"cut sho']);
  assert.deepEqual(lines.map((line) => JSON.parse(line).body), sent);
});

fileTest("it keeps the dead letters of a broker that keeps none", async (path, folder) => {
  const config = `${folder}/waybill.yaml`;
  Deno.writeTextFileSync(
    config,
    "brokers: { default: 'memory://', morgue: 'file:audit.jsonl' }\n" +
      "routes: { 'dead.>': morgue }\nlog: { level: error }",
  );
  await using bus = await connect(config);
  await bus.serve(new Service("billing").listen(">", () => Promise.reject(new Reject("no funds"))));
  await bus.publish("orders.placed", { id: 7 });
  const letter = await until(() => eventsOf(path)[0], "the dead letter");
  assert.equal(letter.topic, "dead.billing");
  assert.deepEqual(letter.body, { id: 7 });
  assert.equal(letter.headers["waybill-dead-topic"], "orders.placed");
  assert.equal(letter.headers["waybill-dead-error"], "no funds");
});

fileTest("nobody can listen to it or call it, and a wider pattern passes it by", async (path) => {
  await using bus = await connect({
    brokers: { default: "memory://file-test", audit: `file:${path}` },
    routes: { "audit.>": "audit" },
  });
  const refusal = { code: "config", message: /audit\.jsonl only stores events/ };
  await assert.rejects(bus.serve(new Service("s").listen("audit.in", () => {})), refusal);
  await assert.rejects(bus.request("audit.in"), refusal);
  await bus.serve(new Service("s").listen(">", ({ topic }) => topic));
  assert.equal(await bus.request("other"), "other");
});

fileTest("a file that was rotated is made again after the next flush", async (path) => {
  await using bus = await connect({ broker: `file:${path}?flush=10ms` });
  let sent = 0;
  await bus.publish("t", sent++);
  Deno.renameSync(path, `${path}.1`);
  Deno.writeTextFileSync(path, "");
  await until(async () => (await bus.publish("t", sent++), linesOf(path).length), "the new file");
  const bodies = [...eventsOf(`${path}.1`), ...eventsOf(path)].map(({ body }) => body);
  assert.deepEqual(bodies, Array.from({ length: sent }, (_, n) => n));
});

fileTest("a path that cannot be written is named at start", async (_, folder) => {
  const refused = (broker, message) =>
    assert.rejects(connect({ broker }), { code: "config", message });
  await refused(`file:${folder}/absent/a.jsonl`, /the folder .*absent does not exist/);
  await refused(`file:${folder}`, /is a folder; name a file in it/);
  await refused("file:", /name a file/);
});

fileTest("while its folder is missing events wait, and then go in", async (_, folder) => {
  Deno.mkdirSync(`${folder}/logs`);
  await using bus = await loggedBus(`file:${folder}/logs/a.jsonl`);
  Deno.removeSync(`${folder}/logs`, { recursive: true });
  const sent = bus.publish("t", 1);
  assert.match(`${(await bus.logged("the file cannot be written")).error}`, /logs does not exist/);
  Deno.mkdirSync(`${folder}/logs`);
  await sent;
  assert.deepEqual(eventsOf(`${folder}/logs/a.jsonl`).map(({ body }) => body), [1]);
});

const full = Deno.build.os === "linux";
Deno.test({
  name: `a full disk fails the send, and says so${full ? "" : " (skipped: it needs /dev/full)"}`,
  ignore: !full,
  async fn() {
    await using bus = await loggedBus("file:/dev/full?sendTimeout=2s");
    await assert.rejects(bus.publish("t", 1), { code: "unavailable", message: /disk .* is full/ });
  },
});

fileTest("a damaged line is warned of once, and the letters round it are listed", async (path) => {
  await using bus = await loggedBus(`file:${path}`);
  await bus.publish("dead.s", 1, { id: "a" });
  Deno.writeTextFileSync(path, `{"topic":"dead.s","id":"cut\n`, { append: true });
  await bus.publish("dead.s", 1, { id: "b" });
  for (const _ of ["once", "again"]) {
    assert.equal((await Array.fromAsync(bus.deadLetters.list("s"))).length, 2);
  }
  assert.deepEqual(bus.entries.filter(({ level }) => level === "warn").map(({ line }) => line), [
    2,
  ]);
});
