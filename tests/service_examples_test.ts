import assert from "node:assert/strict";
import { reservePort } from "./brokers/mod.ts";
import { spawnDeno } from "./support/process.ts";
import { temporaryFolder } from "./support/temporary_folder.ts";

const deno = (args, env = {}) =>
  spawnDeno(["run", "--quiet", "-A", ...args], { cwd: new URL("..", import.meta.url), env });

/** Starts the notebook, adds a note, stops it, and says what it showed. */
async function visit(name, note, env = {}) {
  using held = reservePort();
  const url = `http://127.0.0.1:${held.port}`;
  const command = "run examples/bundles/app.ts --config examples/bundles/waybill.yaml --env";
  await using app = deno(
    ["runtimes/cli/mod.ts", ...command.split(" "), name],
    { PORT: `${held.port}`, ...env },
  );
  await app.waitForLine(/\/notes/);
  await (await fetch(`${url}/notes`, { method: "POST", body: note })).text();
  const [home, notes] = await Promise.all(
    ["/", "/notes"].map(async (path) => (await fetch(url + path)).json()),
  );
  app.signal("SIGTERM");
  const { code, stderr } = await app.waitForExit();
  assert.equal(code, 0, stderr);
  assert.match(stderr, /database opened[^]*database closed/);
  return { ...home, notes };
}

Deno.test("the bundles example keeps notes in memory in dev, and in a file in prod", async () => {
  await using folder = await temporaryFolder("notes");
  const file = `${folder.path}/notes.jsonl`;
  await Deno.writeTextFile(file, '"old"\n');
  const [dev, prod] = await Promise.all([
    visit("dev", "new"),
    visit("prod", "new", { NOTES_BROKER: "memory://", NOTES_FILE: file }),
  ]);
  assert.deepEqual(dev, { title: "Notebook (dev)", status: "running", notes: ["new"] });
  assert.deepEqual(prod, { title: "Notebook", status: "running", notes: ["old", "new"] });
  assert.equal(await Deno.readTextFile(file), '"old"\n"new"\n');
});

Deno.test("the tasks example restarts its task, reports, and ends by itself", async () => {
  await using example = deno(["examples/run.ts", "tasks"]);
  const { code, stdout, stderr } = await example.waitForExit();
  assert.equal(code, 0, stderr);
  assert.deepEqual(stdout.trim().split("\n"), [
    "the sensor fails once, on purpose",
    "the sensor is restarted",
    "warmest of 3 readings: 21",
    "the station has stopped",
  ]);
  assert.match(stderr, /task failed.*unplugged/s);
});
