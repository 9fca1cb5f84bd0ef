import assert from "node:assert/strict";
import { run, Service } from "../../mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { until } from "../support/until.ts";
import { SERVICES, watchedRun } from "./setup.ts";

Deno.test("with no runtime the services run on the caller's loop", async () => {
  await using running = await watchedRun({});
  assert.equal((await running.bus.request("who")).pid, Deno.pid);
  assert.deepEqual(running.starts, []);
});

Deno.test("a named pool has its own threads, which listen before any onStart runs", async () => {
  const pools = { back: { services: ["stock"] } };
  await using running = await watchedRun({ runtime: { threads: 2, pools } });
  const { bus, starts, exits } = running;
  const seats = starts.map(({ kind, pool, index }) => `${kind} ${pool}.${index}`).sort();
  assert.deepEqual(seats, ["thread back.0", "thread default.0", "thread default.1"]);

  const stock = await bus.request("stock.who");
  const shops = await Promise.all([1, 2, 3, 4].map(() => bus.request("who")));
  assert.equal(new Set([stock, ...shops].map(({ id }) => id)).size, 3);
  for (const { ran } of shops) assert.ok(ran.includes(`asked ${stock.id}`));

  const answer = bus.request("slow");
  const entry = await until(() => running.logs.find(({ text }) => text === "working"), "the log");
  assert.match(entry.worker, /^default\.[01]$/);
  await running.stop();
  assert.equal(await answer, "finished");
  assert.deepEqual(exits.map(({ reason }) => reason), ["stopped", "stopped", "stopped"]);
});

Deno.test("a thread that throws or exits is replaced, with back-off while that fails", async () => {
  using folder = folderWith({});
  const veto = folder.file("veto");
  await using running = await watchedRun({ runtime: { threads: 1 }, settings: { test: { veto } } });
  const { bus, starts, exits, logs } = running;
  await bus.publish("throw");
  await until(() => starts.length === 2, "a replacement");
  assert.match(exits[0].detail, /stray/);

  Deno.writeTextFileSync(veto, "");
  await bus.publish("exit");
  const failures = () => logs.filter(({ text }) => text === "a worker failed to start");
  await until(() => failures().length >= 2, "two failed starts");
  assert.deepEqual([exits[1].reason, exits[1].detail], ["crashed", "exit code 7"]);
  const [first, second] = failures().map(({ time }) => Date.parse(time));
  assert.ok(second - first >= 390, "the third wait is 400 ms");
  Deno.removeSync(veto);
  await until(() => starts.length === 3, "a replacement");
  assert.ok((await bus.request("who")).id);
});

Deno.test("a thread past maxMemory is recycled, its successor first", async () => {
  const runtime = { threads: 1, maxMemory: "150MB", memoryInterval: "20ms" };
  await using running = await watchedRun({ runtime });
  const { bus, exits, figures, order } = running;
  await until(() => figures.length > 1, "memory figures");
  assert.ok(figures[0].used > 0 && figures[0].used < 150e6);
  await bus.request("hoard");
  await until(() => exits.length > 0, "the old thread to end");
  assert.equal(exits[0].reason, "maxMemory");
  assert.deepEqual(order, ["start 1", "start 2", "exit 1"]);
});

Deno.test("a hook that throws is logged, and an empty default pool is not kept", async () => {
  const logs = [], pools = [];
  await using running = await run(SERVICES, {
    config: {
      runtime: { pools: { all: { services: ["shop", "stock"] } } },
      log: { write: ({ text }) => logs.push(text) },
    },
    onWorkerStart({ pool }) {
      pools.push(pool);
      throw new Error("own fault");
    },
  });
  assert.ok(await running.bus.request("who"));
  assert.deepEqual([pools, logs], [["all"], ["a hook failed"]]);
});

Deno.test("aborting the signal cancels a start that hangs", async () => {
  using folder = folderWith({
    "hangs.ts": `Deno.writeTextFileSync(new URL("loading", import.meta.url), "");
      await new Promise((resolve) => setTimeout(resolve, 1e6));`,
  });
  const abort = new AbortController();
  const config = { runtime: { threads: 1 } };
  const starting = run(folder.file("hangs.ts"), { config, signal: abort.signal });
  await until(() => Deno.stat(folder.file("loading")).catch(() => false), "the module to load");
  abort.abort();
  await assert.rejects(starting, { code: "cancelled" });
});

Deno.test("what cannot work is refused with the reason", async () => {
  const codec = { contentType: "a/b", encode: () => new Uint8Array(), decode: () => 1 };
  const stock = { services: ["stock"] };
  const cases = [
    [{ runtime: { processes: 2 } }, /memory:\/\/, which lives in one process/],
    [{ listeners: { "shop/who": { processes: 1 } } }, /lives in one process/],
    [{ runtime: { threads: 2, processes: 2 } }, /threads or processes throughout/],
    [{ runtime: { threads: 0 } }, /runtime.threads must be a whole number/],
    [{ runtime: { maxAge: "1h" } }, /only a worker is recycled/],
    [{ runtime: { threads: 1, maxMemory: 512 } }, /such as "512MB"/],
    [{ runtime: { pools: { a: { threads: 1 } } } }, /name its services/],
    [{ runtime: { pools: { a: stock, b: stock } } }, /stock is in the pool a too/],
    [{ runtime: { pools: { a: { services: ["stok"] } } } }, /did you mean "stock"/],
    [{ runtime: { threads: 1 }, codecs: { mine: codec } }, /codecs.mine: .*name the module/],
  ];
  for (const [config, message] of cases) {
    await assert.rejects(run(SERVICES, { config }), { code: "config", message });
  }
  await assert.rejects(run(new Service("a")), { code: "config", message: /path or URL/ });
});

Deno.test("routes in two pools are refused, as either could get the other's requests", async () => {
  using folder = folderWith({
    "web.ts": `import { Service } from "${new URL("../../mod.ts", import.meta.url)}";
      export default ["a", "b"].map((name) => new Service(name).route("GET", "/" + name, () => 1));`,
  });
  const config = { runtime: { pools: { own: { services: ["b"] } } } };
  await assert.rejects(run(folder.file("web.ts"), { config }), {
    code: "config",
    message: /a and b have routes or sockets on one port/,
  });
});
