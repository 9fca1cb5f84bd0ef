import assert from "node:assert/strict";
import { spawnDeno } from "../support/process.ts";
import { folderWith } from "./folder_with.ts";

const PROGRAM = `
  import { connect, jsonSchema, Service, topic } from "${new URL("../../mod.ts", import.meta.url)}";
  const double = topic("double", { body: jsonSchema({ type: "number" }) });
  await using bus = await connect(Deno.args[0]);
  await bus.serve(new Service("maths").listen(double, ({ body }, { log }) => {
    log.debug("from the file");
    log.info("asked");
    return body * 2;
  }));
  console.log(await bus.request(double, 21));`;

async function runWith(flags: string[], ...args: string[]) {
  using folder = folderWith({
    "main.ts": PROGRAM,
    "waybill.yaml": "log:\n  level: ${LEVEL}\nroutes:\n  double: { codec: msgpack }",
    ".env": "LEVEL=debug",
  });
  await using process = spawnDeno(["run", "--quiet", "--no-prompt", ...flags, "main.ts", ...args], {
    cwd: folder.path,
    env: { LOG_TOKENS: "1" },
  });
  return await process.waitForExit();
}

Deno.test("memory needs no permission, and what may not be read counts as absent", async () => {
  const { code, stdout, stderr } = await runWith([]);
  assert.deepEqual([code, stdout], [0, "42\n"], stderr);
  assert.equal(JSON.parse(stderr).text, "asked");
});

Deno.test("a config file needs only to be readable, and is never printed", async () => {
  for (const flag of ["--allow-read=.", "-A"]) {
    const { code, stdout, stderr } = await runWith([flag]);
    assert.deepEqual([code, stdout], [0, "42\n"], stderr);
    assert.match(stderr, /from the file/);
  }
});

Deno.test("a named file that may not be read says which permission is missing", async () => {
  const { stderr } = await runWith([], "waybill.yaml");
  assert.match(stderr, /waybill.yaml: cannot be read: Deno needs --allow-read/);
});
