import assert from "node:assert/strict";
import { Removals } from "./removals.ts";

Deno.test("a mark hides its own entry alone, however far apart the entries are", async () => {
  const marks = [Removals.mark(250_000, "b"), "torn", Removals.mark(3, "a")];
  const removals = new Removals(async function* () {
    yield* marks;
  });
  const found = [];
  for (const mark of ["3 a", "3 other", "4 a", "150000 b", "250000 b"]) {
    if (await removals.has(mark)) found.push(mark);
  }
  assert.deepEqual(found, ["3 a", "250000 b"]);
});
