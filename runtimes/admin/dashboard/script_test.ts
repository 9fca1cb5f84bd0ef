import assert from "node:assert/strict";
import { script } from "./script.ts";

Deno.test("the script holds each function of client/ once, and they need nothing else", async () => {
  const folder = new URL("client/", import.meta.url);
  const files = [...Deno.readDirSync(folder)].filter(({ name }) => !name.endsWith("_test.ts"));
  const exported = [];
  for (const { name } of files) {
    const url = new URL(name, folder);
    exported.push(...Object.keys(await import(url.href)));
    const leftBehind = /^(export )?(const|let|class) |^(async )?function |^import .* as /m;
    assert.doesNotMatch(await Deno.readTextFile(url), leftBehind, name);
  }
  const served = [...script().matchAll(/^(?:async )?function (\w+)/gm)].map(([, name]) => name);
  assert.deepEqual(served.sort(), [...new Set(exported)].sort());
});
