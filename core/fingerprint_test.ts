import assert from "node:assert/strict";
import { fingerprint } from "./fingerprint.ts";

const payload = new Uint8Array(20_000).fill(7);
const event = { topic: "t", headers: { "waybill-id": "x" }, payload };

Deno.test("a fingerprint follows the topic, the ids and every byte, and no other header", () => {
  const others = [
    { ...event, topic: "u" },
    { ...event, id: "1" },
    { ...event, headers: {} },
    ...[0, 8191, 8192, 19_999].map((at) => ({ ...event, payload: payload.with(at, 8) })),
  ];
  assert.equal(new Set([event, ...others].map(fingerprint)).size, 1 + others.length);
  const again = { ...event, payload: payload.slice(), headers: { ...event.headers, try: "2" } };
  assert.equal(fingerprint(again), fingerprint(event));
});
