import assert from "node:assert/strict";
import { spawnDeno } from "./process.ts";

Deno.test("a process's output and exit code are collected, an unfinished line included", async () => {
  const code = `console.log(Deno.env.get("WORD")); process.stderr.write("end"); Deno.exitCode = 3`;
  await using child = spawnDeno(["eval", code], { env: { WORD: "héllo" } });
  assert.equal(await child.waitForLine(/^h/), "héllo");
  await assert.rejects(child.waitForLine("absent"), /ended without a line with absent.*héllo/s);
  assert.deepEqual(await child.exited, { code: 3, signal: null, stdout: "héllo\n", stderr: "end" });
  assert.ok(child.lines.includes("end"));
});

Deno.test("a process that does not end fails the wait, and disposal kills it", async () => {
  const child = spawnDeno(["eval", `console.log("up"); setInterval(() => {}, 1000)`]);
  {
    await using _ = child;
    await child.waitForLine("up");
    await assert.rejects(child.waitForExit(20), /Gave up after 20 ms.*process to end.*up/s);
  }
  assert.equal((await child.exited).signal, "SIGKILL");
});
