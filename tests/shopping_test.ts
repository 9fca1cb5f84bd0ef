import assert from "node:assert/strict";
import { brokerTest, startBroker } from "./brokers/mod.ts";
import { spawnDeno } from "./support/process.ts";

const CONFIG = "examples/shopping/waybill.yaml";
const PRINTED = `[]\n["orange"]\n["orange","bread","cheese"]\n[]\n`;
const cwd = new URL("..", import.meta.url);

async function assertShops(args, env = {}) {
  await using client = spawnDeno(args, { cwd, env });
  const { code, stdout, stderr } = await client.waitForExit();
  assert.equal(code, 0, stderr);
  assert.equal(stdout, PRINTED);
}

Deno.test("the shopping example runs in memory", async () => {
  await assertShops(["task", "--quiet", "run", "shopping"]);
});

for (const name of ["http", "nats"]) {
  brokerTest(name, `the shopping client reaches a server process over ${name}`, async () => {
    // Otherwise the example would go to its default port, where something else may be.
    assert.ok(Deno.readTextFileSync(new URL(CONFIG, cwd)).includes("${SHOPPING_URL"));
    await using broker = await startBroker(name);
    const env = { SHOPPING_URL: broker.url };
    await using server = spawnDeno(
      [
        "run",
        "-A",
        "runtimes/cli/mod.ts",
        "run",
        "examples/shopping/service.ts",
        "--config",
        CONFIG,
      ],
      { cwd, env },
    );
    await server.waitForLine(/^ready/);
    await assertShops(["run", "-A", "examples/shopping/client.ts"], env);
    server.signal("SIGTERM");
    assert.equal((await server.waitForExit()).code, 0);
  });
}
