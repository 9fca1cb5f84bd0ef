import assert from "node:assert/strict";
import { connect } from "../../mod.ts";
import { brokerTest, sharedBroker } from "../brokers/mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { jsonLines, LIBRARY, waybill } from "../cli/waybill.ts";
import { spawnDeno } from "../support/process.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { Load } from "./load.ts";

const DURABLE = ["rabbitmq", "kafka", "jetstream", "rsmq"];
const TILL = `import { Service } from "${LIBRARY}";
export default new Service("till").listen("audit", () => {}).listen("sale", () => {});`;

/** Makes the configs of one namespace: where to send, then where else to listen. */
function deployment(urls) {
  const namespace = `n${crypto.randomUUID().slice(0, 8)}`;
  return (broker, ...alsoListen) => ({
    namespace,
    brokers: Object.fromEntries([broker, ...alsoListen].map((name) => [name, urls[name]])),
    routes: { ">": { broker, alsoListen } },
    log: { level: "warn" },
  });
}

/** Takes a service and its caller through `configs`. `pileAt` is the one that leaves a backlog. */
async function moveLive([first, ...configs], pileAt, beforeLast = async () => {}) {
  await using server = await connect(first);
  await using client = await connect(first);
  await using load = new Load(client);
  await server.serve(load.service());
  load.start();
  await load.flows("at the start");
  for (const [index, config] of configs.entries()) {
    const last = index === configs.length - 1;
    if (last) await beforeLast();
    const moved = Promise.all([server.reconfigure(config), client.reconfigure(config)]);
    if (last) load.release();
    await moved;
    await load.flows(`after step ${index + 1}`);
    if (config === pileAt) await load.pileUp();
  }
  await load.assertNothingLost();
}

async function move(urls, from, to, beforeLast?) {
  const on = deployment(urls);
  const [both, switched] = [on(from, to), on(to, from)];
  await moveLive([on(from), both, switched, on(to)], both, () => beforeLast?.(switched));
}

/** The backlog is on the new broker, which the roll-back abandons. */
async function rollBack(urls, from, to) {
  const on = deployment(urls);
  const switched = on(to, from);
  await moveLive([on(from), on(from, to), switched, on(from, to), on(from)], switched);
}

/** Each step starts new programs and then stops the old ones. */
async function restartThrough(urls, from, to) {
  const on = deployment(urls);
  await using buses = new AsyncDisposableStack();
  const open = async (config) => buses.use(await connect(config));
  let [server, client] = [await open(on(from)), await open(on(from))];
  await using load = new Load(client);
  await server.serve(load.service());
  load.start();
  await load.flows("at the start");

  async function restart(config) {
    const old = { server, client };
    server = await open(config);
    await server.serve(load.service());
    await old.server.close();
    load.sender = client = await open(config);
    await load.flows("after a restart");
    await old.client.close();
  }
  await restart(on(from, to));
  await load.pileUp();
  load.release();
  await restart(on(to, from));
  // A restart drains nothing, so the operator waits.
  await backlog(on(to, from), "--drained", from);
  await restart(on(to));
  await load.assertNothingLost();
}

async function backlog(config, ...args) {
  using folder = folderWith({ "till.ts": TILL, "waybill.yaml": JSON.stringify(config) });
  const { code, stdout, stderr } = await waybill(["backlog", "till.ts", "--json", ...args], {
    cwd: folder.path,
  });
  assert.equal(code, 0, stderr);
  return jsonLines(stdout);
}

async function assertBacklogShown(config) {
  const [fresh, old] = await backlog(config);
  assert.deepEqual([fresh.state, fresh.events, fresh.deadLetters], ["counted", 0, 0]);
  assert.deepEqual([old.includesLeased, old.deadLetters], [old.broker !== "rabbitmq", 0]);
  assert.ok(old.includesLeased ? old.events === 150 : old.events >= 140, `${old.events} events`);
}

async function assertExampleMoves(urls) {
  const env = Object.fromEntries(
    DURABLE.map((name) => [`${name.toUpperCase()}_URL`, urls[name] ?? ""]),
  );
  const cwd = new URL("../..", import.meta.url);
  await using example = spawnDeno(["task", "--quiet", "run", "migration"], { cwd, env });
  const { code, stdout, stderr } = await example.waitForExit(90_000);
  assert.equal(code, 0, stdout + stderr);
  const headings = DURABLE.map((name) => urls[name] ? name : `${name} (in memory)`);
  assert.deepEqual(stdout.match(/(?<=^(On|To) ).*/gm), headings);
  assert.equal(stdout.match(/sent \d+, handled \d+, answered \d+/g).length, 10);
  assert.match(stdout, /^\d{3,} events, 0 lost; \d{3,} calls, 0 failed$/m);
}

Deno.test("the migration example runs with no broker", () => assertExampleMoves({}));

const NEEDS = DURABLE.map((name) => `shared:${name}`);

brokerTest(NEEDS, "a service under load changes brokers and loses nothing", async (context) => {
  await using brokers = new AsyncDisposableStack();
  const starts = DURABLE.map(async (name) => [name, brokers.use(await sharedBroker(name)).url]);
  // If one fails, the others must still be stopped.
  await Promise.allSettled(starts);
  const urls = Object.fromEntries(await Promise.all(starts));

  for (const distance of [1, 2, 3]) {
    const check = distance === 1 ? assertBacklogShown : undefined;
    const moves = DURABLE.map((from, index) => {
      const to = DURABLE[(index + distance) % DURABLE.length];
      return [`from ${from} to ${to}`, () => move(urls, from, to, check)];
    });
    await sideBySide(context, Object.fromEntries(moves));
  }
  await sideBySide(context, {
    "a roll-back from the middle step": () => rollBack(urls, "rabbitmq", "kafka"),
    "the same steps by rolling restart": () => restartThrough(urls, "jetstream", "rabbitmq"),
    "the example": () => assertExampleMoves(urls),
  });
});
