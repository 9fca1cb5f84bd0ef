import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { Queue } from "./queue.ts";

Deno.test("a queue behaves as an array does, also at lengths where it compacts", async () => {
  const bursts = fc.array(fc.tuple(fc.nat(2500), fc.nat(2500)), { maxLength: 5 });
  const property = fc.property(bursts, (bursts) => {
    const queue = new Queue();
    const array = [];
    const isEven = (item) => item % 2 === 0;
    const take = (from, length) => Array.from({ length }, () => from.shift());
    let next = 0;
    for (const [pushes, shifts] of bursts) {
      for (let i = 0; i < pushes; i++, next++) [queue, array].forEach((one) => one.push(next));
      assert.deepEqual(take(queue, shifts), take(array, shifts));
      assert.deepEqual([queue.size, queue.peek()], [array.length, array[0]]);
      const even = queue.filter(isEven);
      assert.deepEqual(take(even, even.size), array.filter(isEven));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
