import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { connect, Service } from "../../mod.ts";
import { reservePort } from "../brokers/mod.ts";
import { DenoProcess, spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { folderWith } from "./folder_with.ts";
import {
  BROKEN_OUTPUTS,
  loggingProgram,
  strayingService,
  STRAYS,
  talkativeService,
} from "./process_faults.ts";
import { CLI, jsonLines, LIBRARY, waybill } from "./waybill.ts";

const DENO_RUN = [Deno.execPath(), "run", "--quiet", "-A"];

function configFor(workers: string | undefined, port: number): string {
  const broker = workers === "processes" ? `zmq://127.0.0.1:${port}` : "memory://";
  return JSON.stringify({ broker, runtime: workers && { [workers]: 1 } });
}

for (const { code: stray, text } of STRAYS) {
  Deno.test(`an ${text} is logged, and the run drains and exits 1`, async () => {
    using folder = folderWith({ "s.js": strayingService(LIBRARY, stray) });
    const { code, stdout, stderr } = await waybill(["run", "s.js"], { cwd: folder.path });
    assert.match(stdout, /(finished\n){3}tidied\n$/);
    const lines = jsonLines(stderr);
    assert.deepEqual(lines.map((line) => line.text), [text, "stopping", "stopped"]);
    assert.match(lines[0].error.stack, /stray\n.*s\.js/);
    assert.equal(code, 1);
  });

  for (const workers of ["threads", "processes"]) {
    Deno.test(`an ${text} drains one of the ${workers}, which is replaced`, async () => {
      using free = reservePort();
      using folder = folderWith({
        "s.js": strayingService(LIBRARY, stray),
        "waybill.yaml": configFor(workers, free.port),
      });
      await using run = spawnProgram(CLI, ["run", "s.js"], { cwd: folder.path });
      const crash = JSON.parse(await run.waitForLine("a worker crashed"));
      assert.equal(crash.detail, "uncaught error: stray");
      assert.equal(JSON.parse(await run.waitForLine(`"text":"${text}"`)).worker, "default.0");
      await until(() => run.stdout.match(/tidied/g)?.length >= 2, "the successor to drain too");
      const said = run.lines.filter((line) => /^(finished|tidied)$/.test(line));
      assert.deepEqual(said.slice(0, 4), ["finished", "finished", "finished", "tidied"]);
      run.signal("SIGTERM");
      assert.equal((await run.waitForExit()).code, 0);
    });
  }
}

Deno.test("a failed worker's successor starts while that still drains", async () => {
  using folder = folderWith({
    "waybill.yaml": "runtime: { threads: 1 }\ngrace: 1h",
    "s.js": `import { existsSync, writeFileSync } from "node:fs";
      import { Service } from "${LIBRARY}";
      const first = !existsSync("begun");
      writeFileSync("begun", "");
      export default new Service("s")
        .task("begin", () => void (first ? setTimeout(() => Promise.reject(1), 50) : console.log("second")))
        .onStop(() => new Promise(() => {}));`,
  });
  await using run = spawnProgram(CLI, ["run", "s.js"], { cwd: folder.path });
  await run.waitForLine("second");
  assert.doesNotMatch(run.stderr, /a worker crashed/);
});

Deno.test("a program's own global handlers keep what they take", async (test) => {
  const handlers = {
    "web events": `for (const type of ["error", "unhandledrejection"]) {
      addEventListener(type, (event) => (event.preventDefault(), console.log("taken")));
    }`,
    "process events": `process.on("uncaughtException", () => console.log("taken"))`,
  };
  for (const [name, handler] of Object.entries(handlers)) {
    await test.step(name, async () => {
      using folder = folderWith({
        "s.js": `import { Service } from "${LIBRARY}";
          export default new Service("s").onStart(() => {
            ${[handler, ...STRAYS.map(({ code }) => code)].join(";")};
          });`,
      });
      await using run = spawnProgram(CLI, ["run", "s.js"], { cwd: folder.path });
      await until(() => run.stdout.match(/taken/g)?.length === 2, "both to be taken");
      run.signal("SIGTERM");
      const { code, stderr } = await run.waitForExit();
      assert.deepEqual([code, jsonLines(stderr)[0].signal], [0, "SIGTERM"]);
    });
  }
});

for (const [output, shell] of BROKEN_OUTPUTS) {
  for (const workers of [undefined, "threads", "processes"]) {
    Deno.test(`output to ${output} fails no call on ${workers ?? "one loop"}`, async () => {
      using free = reservePort();
      using folder = folderWith({
        "s.js": talkativeService(LIBRARY),
        "waybill.yaml": configFor(workers, free.port),
      });
      const args = [...shell, ...DENO_RUN, fileURLToPath(CLI), "run", "s.js"];
      await using run = new DenoProcess(args, { program: "sh", cwd: folder.path });
      const outcomes = folder.file("outcomes.json");
      await until(() => existsSync(outcomes), "the outcomes", 30_000);
      assert.deepEqual(JSON.parse(Deno.readTextFileSync(outcomes)), ["done", "done", "done"]);
      run.signal("SIGTERM");
      assert.equal((await run.waitForExit()).code, 0);
    });
  }

  Deno.test(`a program that logs to ${output} goes on, whatever its log function does`, async () => {
    using folder = folderWith({ "main.js": loggingProgram(LIBRARY) });
    const args = [...shell, ...DENO_RUN, "main.js"];
    await using program = new DenoProcess(args, { program: "sh", cwd: folder.path });
    assert.equal((await program.waitForExit()).code, 0);
  });
}

Deno.test("a log function that rejects through a foreign promise fails no call", async () => {
  let rejected = false;
  const write = () => ({ then: (_, reject) => (rejected = true, reject("expected by a test")) });
  await using bus = await connect({ log: { write } });
  await bus.serve(new Service("s").listen("talk", (_, { log }) => (log.info("talking"), "done")));
  assert.deepEqual([await bus.request("talk"), rejected], ["done", true]);
});
