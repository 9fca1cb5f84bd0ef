import assert from "node:assert/strict";
import { request as httpRequest } from "node:http";
import { text } from "node:stream/consumers";
import { connect, run, Service } from "../../mod.ts";
import { reservePort } from "../brokers/mod.ts";
import { until } from "../support/until.ts";

const [PROBE, ROUTES, EARLY, RELAY, FINISHING] = [
  "services",
  "routes",
  "early",
  "relay",
  "finishing",
]
  .map((name) => new URL(`./wiring_${name}.ts`, import.meta.url));
const KEYS = Array.from({ length: 40 }, (_, n) => `key-${n}`);
const log = { level: "error", write() {} };

const owners = (bus) => Promise.all(KEYS.map((key) => bus.request("who", null, { key })));

/** On a connection of its own, as curl would. */
function plain(port, method, path, headers = {}, body = "") {
  return new Promise((resolve, reject) =>
    httpRequest({ host: "127.0.0.1", port, method, path, headers, agent: false })
      .on("response", (response) => resolve(text(response))).on("error", reject).end(body)
  );
}

async function checkSharing(bus) {
  const first = await owners(bus);
  assert.equal(new Set(first).size, 2);
  assert.deepEqual(await owners(bus), first);
  assert.equal((await Array.fromAsync(bus.stream("count", 500))).length, 500);
  const long = "x".repeat(900_000);
  const echoes = await Promise.all(KEYS.map(() => bus.request("echo", long)));
  assert.ok(echoes.every((echo) => echo === long));

  const done = [], heard = [];
  await bus.serve(
    new Service("watcher")
      .listen("done", ({ body }) => void done.push(body))
      .listen("heard", ({ body }) => void heard.push(body)),
  );
  await bus.publish("news", null);
  await Promise.all(KEYS.map((key, n) => bus.publish("job", n, { key })));
  await until(() => done.length >= KEYS.length && heard.length >= 2, "every event");
  assert.deepEqual(done.sort((a, b) => a.n - b.n).map(({ by }) => by), first);
  assert.deepEqual(heard.sort(), [...new Set(first)].sort());
  return first;
}

Deno.test("memory:// spans threads, and a crash fails its call and moves no other key", async () => {
  const broker = "memory://wiring";
  let started = 0;
  await using _ = await run(PROBE, {
    config: { broker, runtime: { threads: 2 }, log },
    onWorkerStart: () => started++,
  });
  await using bus = await connect({ broker, log });
  const before = await checkSharing(bus);

  await assert.rejects(bus.request("crash", null, { key: KEYS[0] }), { code: "unavailable" });
  await until(() => started === 3, "a replacement");
  const after = await owners(bus);
  assert.notEqual(after[0], before[0]);
  assert.deepEqual(after, before.map((owner) => owner === before[0] ? after[0] : owner));
});

Deno.test("threads that are recycled under load lose no event and refuse no call", async () => {
  let recycled = 0;
  await using running = await run(PROBE, {
    config: { broker: "memory://recycled", runtime: { threads: 2, maxAge: 200 }, log },
    onWorkerExit: () => recycled++,
  });
  const { bus } = running;
  const done = [];
  await bus.serve(new Service("watcher").listen("done", ({ body }) => void done.push(body.n)));
  let sent = 0;
  while (recycled < 4) {
    await bus.publish("job", sent++, { key: KEYS[sent % KEYS.length] });
    assert.equal(await bus.request("echo", sent), sent);
  }
  await until(() => done.length >= sent, () => `${sent} events; ${done.length} came`);
  assert.deepEqual(done.sort((a, b) => a - b), Array.from({ length: sent }, (_, n) => n));
});

Deno.test("an event published while another thread is still starting is delivered", async () => {
  const runtime = { threads: 1, pools: { slow: { services: ["late"] } } };
  await using running = await run(EARLY, { config: { broker: "memory://early", runtime, log } });
  await until(async () => (await running.bus.request("seen", null)).length > 0, "the greeting");
  assert.deepEqual(await running.bus.request("seen", null), ["hello"]);
});

Deno.test("no listener runs while another thread is still starting", async () => {
  const runtime = { threads: 1, pools: { slow: { services: ["late"] } } };
  await using running = await run(RELAY, { config: { broker: "memory://relay", runtime, log } });
  const { bus } = running;
  await bus.publish("knock", "last");
  await until(async () => (await bus.request("seen", null)).includes("last"), "the last visitor");
  assert.deepEqual(await bus.request("seen", null), await bus.request("passed", null));
});

Deno.test("what finishing listeners publish to other threads is handled before the stop", async () => {
  const runtime = { threads: 1, pools: { billing: { services: ["billing"] } } };
  const lines = [], log = { write: (entry) => lines.push(JSON.stringify(entry)) };
  await using running = await run(FINISHING, { config: { broker: "memory://end", runtime, log } });
  await running.bus.publish("order", null);
  await until(() => lines.some((line) => line.includes('"ordered"')), "the order");
  await running.stop();
  assert.ok(lines.some((line) => line.includes('"billed"')), lines.join("\n"));
  assert.deepEqual(lines.filter((line) => line.includes('"warn"')), []);
});

for (const [scheme, kind] of [["http", "processes"], ["zmq", "threads"]]) {
  Deno.test(`two ${kind} share the port of a ${scheme}:// broker and that of routes`, async () => {
    using peer = reservePort(), web = reservePort();
    await using running = await run([PROBE, ROUTES], {
      config: {
        broker: `${scheme}://127.0.0.1:${peer.port}`,
        http: { port: web.port },
        runtime: { [kind]: 2 },
        log,
      },
    });
    const first = await checkSharing(running.bus);
    await using outsider = await connect({ broker: `${scheme}://127.0.0.1:${peer.port}`, log });
    assert.deepEqual(await owners(outsider), first);
    if (scheme === "http") {
      const ask = (key) => plain(peer.port, "POST", "/who", { "waybill-key": key }, "null");
      assert.deepEqual((await Promise.all(KEYS.map(ask))).map((id) => JSON.parse(id)), first);
    }

    const sites = await Promise.all(KEYS.map(() => plain(web.port, "GET", "/who")));
    assert.equal(new Set(sites).size, 2);
    const long = "0123456789".repeat(50_000);
    assert.ok(await plain(web.port, "POST", "/echo", {}, long) === long);
  });
}

Deno.test("workers refuse to start on a port that something else holds", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = taken.addr, runtime = { threads: 1 };
  await assert.rejects(run(ROUTES, { config: { http: { port }, runtime, log } }), {
    code: "config",
    message: /check http\.host and http\.port/,
  });
  await assert.rejects(
    run(PROBE, { config: { broker: `zmq://127.0.0.1:${port}`, runtime, log } }),
    {
      code: "config",
      message: /the port is taken/,
    },
  );
});

Deno.test("events on their way to a thread that ends are counted in the log", async () => {
  const entries = [];
  await using running = await run(PROBE, {
    config: {
      broker: "memory://ended",
      runtime: { threads: 1 },
      log: { write: (entry) => entries.push(entry) },
    },
  });
  await running.bus.publish("exit");
  const line = await until(() => entries.find(({ text }) => text === "messages dropped"), "a line");
  assert.match(line.reason, /a worker ended/);
  assert.equal(line.count, 1);
});
