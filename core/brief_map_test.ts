import assert from "node:assert/strict";
import { BriefMap } from "./brief_map.ts";

Deno.test("entries keep their values and their order while many others come and go", () => {
  const map = new BriefMap();
  map.set("first", 1);
  for (let i = 0; i < 20_000; i++) {
    map.set(i, -i);
    if (i > 0) assert(map.delete(i - 1));
  }
  assert.deepEqual(map.keys(), ["first", 19_999]);
  assert.deepEqual(map.values(), [1, -19_999]);
});
