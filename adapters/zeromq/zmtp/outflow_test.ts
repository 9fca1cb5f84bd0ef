import assert from "node:assert/strict";
import { Writable } from "node:stream";
import { Outflow } from "./outflow.ts";

Deno.test("a tick's messages are one write, and count against the mark until it is done", async () => {
  const writes = [];
  const socket = new Writable({ write: (bytes, _, done) => writes.push({ bytes, done }) });
  const drained = Promise.withResolvers();
  const outflow = new Outflow(socket, 3, drained.resolve);
  for (const byte of [7, 8, 9]) {
    assert.equal(outflow.full, false);
    outflow.add([Uint8Array.of(byte)], false);
    await Promise.resolve();
  }
  await new Promise((resolve) => setImmediate(resolve));
  assert.deepEqual(writes.map(({ bytes }) => [...bytes]), [[0, 1, 7, 0, 1, 8, 0, 1, 9]]);
  assert.equal(outflow.full, true);
  writes[0].done();
  await drained.promise;
  assert.equal(outflow.full, false);
});
