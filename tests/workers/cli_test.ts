import assert from "node:assert/strict";
import { connect } from "../../mod.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { isAlive, SERVICES } from "./setup.ts";

const CLI = new URL("../../runtimes/cli/mod.ts", import.meta.url);

for (const signal of ["SIGINT", "SIGKILL"] as const) {
  brokerTest("nats", `after ${signal} the workers drain once and end`, async () => {
    await using nats = await startBroker("nats");
    await using bus = await connect({ broker: nats.url });
    using folder = folderWith({ "waybill.yaml": "runtime: { processes: 2 }" });
    const args = ["run", SERVICES.href, "--broker", nats.url.replace("//", "//me:hunter2@")];
    await using waybill = spawnProgram(CLI, args, { cwd: folder.path });
    await waybill.waitForLine(/^ready/);
    const answer = bus.request("slow");
    const { pid } = JSON.parse(await waybill.waitForLine("working"));
    const ps = await new Deno.Command("ps", { args: ["-ww", "-o", "args=", "-p", `${pid}`] })
      .output();
    const commandLine = new TextDecoder().decode(ps.stdout);
    assert.match(commandLine, /deno/);
    assert.doesNotMatch(commandLine, /hunter2/);

    waybill.signal(signal);
    // A service manager signals the workers too.
    if (signal === "SIGINT") Deno.kill(pid, signal);
    assert.equal(await answer, "finished");
    // The workers share the supervisor's output, so it closes only when they all have ended.
    const { code, stdout, stderr } = await waybill.waitForExit();
    await until(() => !isAlive(pid), "the worker to end");
    assert.equal(stdout.match(/^ready/gm).length, 1);
    assert.equal(stdout.match(/shop\/who/g).length, 1);
    assert.match(stdout, /Pools:\n +default +2 processes +shop, stock/);
    const texts = stderr.trim().split("\n").map((line) => JSON.parse(line).text);
    if (signal === "SIGKILL") assert.deepEqual(texts, ["working"]);
    else assert.deepEqual([code, texts], [0, ["working", "stopping", "stopped"]]);
  });
}

Deno.test("a mistake that every worker meets is reported once, and ends the run", async () => {
  using free = reservePort();
  using folder = folderWith({
    "waybill.yaml": `broker: zmq://127.0.0.1:${free.port}\nruntime: { processes: 2 }`,
    "empty.ts": "export default 1;",
  });
  await using waybill = spawnProgram(CLI, ["run", "empty.ts"], { cwd: folder.path });
  const { code, stdout, stderr } = await waybill.waitForExit();
  assert.match(stderr, /^waybill: empty.ts has no service .*\n$/);
  assert.deepEqual([code, stdout], [2, ""]);
});

for (const [file, kind] of [["threads", "thread"], ["processes", "process"]]) {
  Deno.test(`the primes example runs on two ${file} and ends by itself`, async () => {
    using free = reservePort();
    const cwd = new URL("../../examples/primes/", import.meta.url);
    const env = { PORT: `${free.port}` };
    await using example = spawnProgram("count.ts", [`${file}.yaml`], { cwd, env });
    const { code, stdout, stderr } = await example.waitForExit();
    const expected = `a ${kind} started\n`.repeat(2) + "78498 primes below a million\n";
    assert.deepEqual([code, stdout], [0, expected], stderr);
  });
}

Deno.test("without Deno, workers are refused with the reason", async () => {
  using folder = folderWith({
    "main.ts": `import { run } from "${new URL("../../mod.ts", import.meta.url)}";
      delete globalThis.Deno;
      await run("a.ts", { config: { runtime: { threads: 2 } } })
        .catch(({ code, message }) => console.log(code, message));`,
  });
  await using program = spawnProgram(folder.file("main.ts"));
  const { stdout, stderr } = await program.waitForExit();
  assert.match(stdout, /^config .*threads and processes need Deno/, stderr);
});
