import assert from "node:assert/strict";
import { dirname } from "node:path";
import { spawnProgram } from "../support/process.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";

const BROKERS = import.meta.resolve("../brokers/mod.ts");
const PASSING = `Deno.test("passes", () => {});`;
const NEEDS_NATS =
  `import { brokerTest } from "${BROKERS}"; brokerTest("nats", "a <b>", () => {});`;

/** Runs the runner in a folder that holds `files`, as if no broker were installed. */
async function run(files, args = [], env = {}) {
  await using folder = await temporaryFolder("runner");
  for (const [name, text] of Object.entries(files)) {
    await Deno.mkdir(dirname(`${folder.path}/${name}`), { recursive: true });
    await Deno.writeTextFile(`${folder.path}/${name}`, text);
  }
  await using runner = spawnProgram(new URL("../run.ts", import.meta.url), args, {
    cwd: folder.path,
    env: { CI: "", WAYBILL_TEST_PATH: folder.path, ...env },
  });
  const exit = await runner.waitForExit();
  return { ...exit, last: exit.stdout.trimEnd().split("\n").at(-1) };
}

Deno.test("a test counts as its steps, and again only for a failure of its own", async () => {
  const { code, last, stdout } = await run({
    "a_test.ts": `${PASSING}
      Deno.test("outer", async (t) => {
        await t.step("one", () => {});
        await t.step("two", (t) => t.step("inner", () => { throw new Error("the cause"); }));
      });
      Deno.test("late", async (t) => { await t.step("fine", () => {}); throw new Error(); });`,
  });
  assert.deepEqual([code, last], [1, "3 passed, 2 failed"]);
  assert.match(stdout, /the cause/);
  assert.match(stdout, /Failed:\n {2}a_test.ts: late\n {2}a_test.ts: outer > two > inner\n/);
});

Deno.test("a file that does not load or that dies is a failure, and the rest still run", async () => {
  const { code, last } = await run({
    "a_test.ts": "not TypeScript at all",
    "b_test.ts": `throw new Error("at the top");`,
    "c_test.ts": `Deno.test("dies", () => Deno.kill(Deno.pid, "SIGKILL"));`,
    "d_test.ts": PASSING,
  });
  assert.deepEqual([code, last], [1, "1 passed, 3 failed"]);
});

Deno.test("without a broker the run passes, and says what was skipped and how to get it", async () => {
  const { code, last, stdout } = await run({ "a_test.ts": NEEDS_NATS + PASSING });
  assert.deepEqual([code, last], [0, "1 passed, 0 failed"]);
  assert.match(
    stdout,
    /Skipped: nats-server is not installed \(apt-get .*\n {2}a_test.ts: a <b>\n/,
  );
});

Deno.test("skips for a capability are counted, and a missing broker's come after them", async () => {
  const skips = (...reasons) =>
    reasons.map((reason, n) => `Deno.test.ignore("case ${n} (skipped: ${reason})", () => {});`)
      .join("");
  const { stdout, last } = await run({
    "a_test.ts": NEEDS_NATS + PASSING + skips("not durable", "no proxy", "not durable"),
    "b_test.ts": skips("not durable"),
  });
  const expected = `Not applicable:
  a_test.ts: no proxy (1)
  a_test.ts: not durable (2)
  b_test.ts: not durable (1)

Skipped: nats-server is not installed`;
  assert.ok(stdout.includes(expected), stdout);
  assert.doesNotMatch(stdout, /case \d/);
  assert.equal(last, "1 passed, 0 failed");
});

Deno.test("in CI a missing broker fails, and so does a skip with no reason", async () => {
  const skips = `
    Deno.test.ignore("silent", () => {});
    Deno.test.ignore("by hand (skipped: kcat is not installed)", () => {});
    Deno.test.ignore("declared (skipped: not durable)", () => {});`;
  const { code, last } = await run({ "a_test.ts": NEEDS_NATS + PASSING + skips }, [], { CI: "1" });
  assert.deepEqual([code, last], [1, "1 passed, 3 failed"]);
});

Deno.test("paths and a filter choose the tests, and choosing none is a failure", async () => {
  const files = { "a_test.ts": `${PASSING} Deno.test("other", () => {});`, "b_test.ts": PASSING };
  for (const filter of ["pass", "/^pas+es$/"]) {
    const some = await run(files, ["a_test.ts", "--filter", filter], { CI: "1" });
    assert.deepEqual([some.code, some.last], [0, "1 passed, 0 failed"]);
    assert.doesNotMatch(some.stdout, /other/);
  }
  const none = await run({});
  assert.deepEqual([none.code, none.last], [1, "0 passed, 0 failed"]);
  const mistyped = await run(files, ["c_test.ts"]);
  assert.equal(mistyped.code, 1);
  assert.equal(mistyped.stderr, 'There is no file or folder "c_test.ts"\n');
});

Deno.test("the fault tier runs only when it is named", async () => {
  const files = { "tests/a_test.ts": PASSING, "tests/faults/b_test.ts": PASSING + PASSING };
  const runs = await Promise.all(
    [[], ["tests"], ["tests/faults/"]].map((args) => run(files, args)),
  );
  assert.deepEqual(runs.map(({ last }) => parseInt(last)), [1, 1, 2]);
});
