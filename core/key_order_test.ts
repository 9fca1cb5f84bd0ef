import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { KeyOrder } from "./key_order.ts";

Deno.test("each key lets one item through at a time, in the order they came", async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("a", "b", ""), fc.boolean()), { size: "medium" });
  const property = fc.property(steps, (steps) => {
    const order = new KeyOrder();
    const lines = { "a": [], "b": [], "": [] };
    for (const [item, [key, enters]] of steps.entries()) {
      const line = lines[key];
      if (enters) assert.equal(order.enter(key, item), line.push(item) === 1);
      else {
        line.shift();
        assert.equal(order.next(key), line[0]);
      }
      assert.equal(order.waiting(key), line.slice(1).length);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
