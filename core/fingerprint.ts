import { hash } from "./hash.ts";
import type { Packet } from "./packet.ts";
import { ID } from "./wire.ts";

const SEEDS = [0x811c9dc5, 0x9e3779b9];
const CHUNK = 8192;

/**
 * 64 bits, as text, that are the same each time an event is delivered. Where the transport has no
 * id of its own, two events with one topic, id and payload cannot be told apart.
 */
export function fingerprint({ topic, id, headers, payload }: Packet): string {
  const name = JSON.stringify([topic, id, headers[ID], payload.length]);
  let halves = SEEDS.map((seed) => hash(name, seed));
  for (let at = 0; at < payload.length; at += CHUNK) {
    const text: string = Reflect.apply(String.fromCharCode, null, payload.subarray(at, at + CHUNK));
    halves = halves.map((seed) => hash(text, seed));
  }
  return halves.map((half) => half.toString(36)).join("-");
}
