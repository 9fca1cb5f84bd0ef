// Follows a page as its reader does, in an empty folder beside a clone: saves each sample that
// names its file, types each command of a `console` sample, and compares the output.
import assert from "node:assert/strict";
import { join } from "node:path";
import { brokerTest, reservePort } from "../brokers/mod.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { withoutVersionWarning } from "../support/version_warning.ts";
import { faultIn, readPage, ROOT } from "./pages.ts";
import { entriesOf } from "./shell.ts";
import { Terminal } from "./terminal.ts";

/** What Deno says while it fetches and checks, which depends on its cache. */
const PROGRESS = /^(Download|Check|Initialize) .*\n/gm;

/** Resolves with the number of commands typed. Only the broker's port differs from the page. */
async function follow(path: string): Promise<number> {
  await using folder = await temporaryFolder("tutorial");
  using held = reservePort();
  await using terminals = new AsyncDisposableStack();
  Deno.symlinkSync(ROOT, join(folder.path, "waybill"));
  const text = Deno.readTextFileSync(join(ROOT, path)).replaceAll("4222", `${held.port}`);
  const running: Terminal[] = [];
  let cwd = folder.path, typed = 0;

  for (const sample of readPage(path, text).samples) {
    if (sample.file) Deno.writeTextFileSync(join(cwd, sample.file), sample.code);
    if (sample.language !== "console") continue;
    for (const { text, output, offset } of entriesOf(sample)) {
      const terminal = terminals.use(new Terminal(text, cwd));
      const keepsRunning = /\bready\b/.test(output.at(-1) ?? "");
      await (keepsRunning ? terminal.ready() : terminal.succeeded());
      if (keepsRunning) running.push(terminal);
      const fault = faultIn(sample, `the output is another:\n${terminal}`, offset);
      assert.ok(shows(keepsRunning ? [...output, "…"] : output, terminal.output), fault);
      cwd = join(cwd, /\bcd (\S+)$/.exec(text)?.[1] ?? ".");
      typed++;
    }
  }
  for (const terminal of running.reverse()) await terminal.interrupt();
  return typed;
}

/** "…" stands for any text within a line, and alone on a line for any lines. */
function shows(lines: string[], output: string): boolean {
  const pattern = lines.map((line) =>
    line === "…" ? "(.*\\n)*" : `${line.split("…").map(RegExp.escape).join(".*")}\\n`
  );
  const seen = withoutVersionWarning(output).replace(PROGRESS, "").trim();
  return new RegExp(`^${pattern.join("")}$`).test(seen && `${seen}\n`);
}

brokerTest("jetstream", "the tutorial's files and commands give the output shown", async () => {
  assert.ok(await follow("docs/tutorial.md") > 0);
});

Deno.test("the README's first program gives the output shown", async () => {
  assert.ok(await follow("README.md") > 0);
});

Deno.test("output is compared whole, but for what an ellipsis leaves out", () => {
  assert.ok(shows(["a (…)", "…", "d"], "a (1)\nb\nc\nd\n"));
  assert.ok(shows([], "\n"));
  for (const output of ["a.\nb\n", "b\na.\n", "ab\n", ""]) {
    assert.ok(!shows(["a."], output), output);
  }
  assert.ok(!shows(["a…"], "a\nb\n"));
});
