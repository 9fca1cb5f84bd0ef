import assert from "node:assert/strict";
import { connect, Reject, Service } from "../../mod.ts";
import { brokerTest, sharedBroker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { folderWith } from "./folder_with.ts";
import { CLI, waybill as cli } from "./waybill.ts";

const HOSTILE = "no\n\x1b[2J\x9b%s";

const waybill = (cwd, ...args) => cli(["dead", ...args], { cwd });

const parsed = ({ stdout }) => stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));

/** A folder with a config, and the group `s` on JetStream, which fails until it is mended. */
function deadTest(title, routes, test) {
  brokerTest("shared:jetstream", title, async () => {
    await using broker = await sharedBroker("jetstream");
    using folder = folderWith({});
    const brokers = { default: broker.url, morgue: `file:${folder.file("dead.jsonl")}` };
    const namespace = `n${crypto.randomUUID().slice(0, 8)}`;
    const config = { namespace, brokers, routes };
    Deno.writeTextFileSync(folder.file("waybill.yaml"), JSON.stringify(config));
    const group = { mended: false, failures: 0, handled: [] };
    const service = new Service("s").listen("t", (message) => {
      if (group.mended) return void group.handled.push(message);
      group.failures++;
      throw new Reject(HOSTILE);
    });
    await using bus = await connect({ ...config, log: { write() {} } });
    const fail = async (events) => {
      const running = await bus.serve(service);
      await Promise.all(events.map(([body, options]) => bus.publish("t", body, options)));
      await until(() => group.failures === events.length, "every event to fail");
      await running.stop();
      group.mended = true;
      await bus.serve(service);
    };
    const dead = (...args) => waybill(folder.path, ...args);
    await test({ folder, bus, fail, handled: group.handled, dead });
  });
}

deadTest("a replay that is killed half way loses nothing", {}, async (site) => {
  const { folder, fail, handled, dead } = site;
  // Its report is left unread and is too long for a pipe, so the replay cannot end before the kill.
  const ids = Array.from({ length: 600 }, (_, n) => `${n}`.padStart(250, "0"));
  await fail(ids.map((id) => [1, { id }]));
  const args = ["run", "--quiet", "-A", CLI.href, "dead", "replay", "s"];
  const child = new Deno.Command(Deno.execPath(), { args, cwd: folder.path, stdout: "piped" })
    .spawn();
  try {
    await until(() => handled.length >= 100, "the replay to be under way", 60_000);
  } finally {
    child.kill("SIGKILL");
    await child.output();
  }

  const rest = await dead("replay", "s", "--json");
  assert.equal(rest.code, 0, rest.stderr);
  assert.ok(parsed(rest).length > 0 && parsed(rest).length < ids.length);
  await until(() => new Set(handled.map(({ id }) => id)).size === ids.length, "every event");
  assert.ok(handled.length <= ids.length + 1);
  assert.equal((await dead("list", "s")).stderr, "0 dead letters\n");
});

deadTest("letters in a file are listed safely, replayed to their broker, and dropped", {
  "dead.>": "morgue",
}, async ({ folder, bus, fail, handled, dead }) => {
  const bytes = new Uint8Array([255, 0]);
  const options = { id: "a", key: "clé", headers: { body: "é" } };
  await fail([[{ n: 1 }, options], [bytes, { id: "b", key: "clé" }]]);
  await bus.publish("dead.s", 1, { id: "stray" });
  const stored = Deno.readTextFileSync(folder.file("dead.jsonl"));

  const [plain, json] = await Promise.all([dead("list", "s"), dead("list", "s", "--json")]);
  assert.equal(plain.stdout.split("\n").length, 3 * 3 + 1);
  assert.doesNotMatch((plain.stdout + json.stdout).replaceAll("\n", ""), /\p{Cc}/u);
  assert.deepEqual(parsed(json).map(({ id, error, text, base64 }) => [id, error, text ?? base64]), [
    ["a", HOSTILE, '{"n":1}'],
    ["b", HOSTILE, "/wA="],
    ["stray", undefined, "1"],
  ]);

  const replay = await dead("replay", "s");
  assert.deepEqual([replay.code, replay.stderr], [1, "2 replayed, 1 kept\n"]);
  await until(() => handled.length === 2, "both events");
  const [{ id, key, headers, body }, second] = handled;
  assert.deepEqual([{ id, key, headers }, body, second.body], [options, { n: 1 }, bytes]);

  assert.equal((await dead("drop", "s", "--all")).stdout, "dropped stray\n");
  const again = await dead("drop", "s", "--id", "a");
  assert.deepEqual([again.code, again.stdout], [1, "missing a\n"]);
  assert.equal(Deno.readTextFileSync(folder.file("dead.jsonl")), stored);
});

Deno.test("a mistake in a dead command exits with 2 and names the fix", async () => {
  using folder = folderWith({});
  await Promise.all([
    [["drop", "s"], /confirm with --all/],
    [["list", "s.*"], /for a group/],
    [["list", "s"], /route "dead.>" to a durable broker/],
  ].map(async ([args, fix]) => {
    const { code, stderr } = await waybill(folder.path, ...args);
    assert.equal(code, 2);
    assert.match(stderr, fix);
  }));
});
