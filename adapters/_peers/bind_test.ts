import assert from "node:assert/strict";
import { bind } from "./bind.ts";

async function warns(host: string, guarded: boolean) {
  const warnings: string[] = [];
  const station = { host: { log: { warn: (text: string) => warnings.push(text) } } };
  const transport = { guarded, listen: () => Promise.resolve({}) };
  const address = { scheme: "zmq", host, port: 1, path: "" };
  await bind(address, station as never, transport as never, {} as never);
  return warnings.some((text) => text.includes(`is open on ${host} with no credentials`));
}

Deno.test("listening is warned of only beyond loopback and with no credentials", async () => {
  for (const host of ["0.0.0.0", "::", "192.0.2.1", "127.0.0.1.example"]) {
    assert.deepEqual([await warns(host, false), await warns(host, true)], [true, false], host);
  }
  for (const host of ["localhost", "127.0.0.1", "127.8.0.2", "::1", "::ffff:127.0.0.1"]) {
    assert.equal(await warns(host, false), false, host);
  }
});
