import assert from "node:assert/strict";
import { join } from "node:path";
import { temporaryFolder } from "../../tests/support/temporary_folder.ts";
import { HostClaims } from "./host_claims.ts";

Deno.test("one of many wins a name on a host, and lapsed claims are swept away", async () => {
  await using parent = await temporaryFolder("claims");
  const claim = (name: string) => new HostClaims(parent.path).claim(name);
  const outcomes = await Promise.all(["a", "a", "a"].map(claim));
  assert.deepEqual(outcomes.sort(), [false, false, true]);

  const folder = join(parent.path, `waybill-claims-${Deno.uid()}`);
  const files = () => [...Deno.readDirSync(folder)].map(({ name }) => join(folder, name));
  const [lapsed] = files();
  Deno.utimeSync(lapsed, 0, 0);
  assert.equal(await claim("b"), true);
  assert.equal(await claim("b"), false);
  assert.equal(files().length, 1);
  assert.ok(!files().includes(lapsed));
});

Deno.test("a place that cannot hold claims is refused, with the fix", async () => {
  await using parent = await temporaryFolder("claims");
  const file = join(parent.path, "file");
  Deno.writeTextFileSync(file, "");
  assert.throws(() => new HostClaims(file), { code: "config", message: /set TMPDIR/ });
});
