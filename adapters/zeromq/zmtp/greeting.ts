// The 64 bytes that open a connection (RFC 37).
import { Buffer } from "node:buffer";
import { Breach } from "./breach.ts";

export const GREETING_SIZE = 64;

export interface Greeting {
  /** False for ZMTP 3.0, which has no PING and sends subscriptions as messages. */
  readonly modern: boolean;
  readonly mechanism: string;
}

export function writeGreeting(mechanism: string, asServer: boolean): Uint8Array {
  const bytes = Buffer.alloc(GREETING_SIZE);
  bytes[0] = 0xff;
  bytes.set([0x7f, 3, 1], 9);
  bytes.write(mechanism, 12, "latin1");
  bytes[32] = Number(asServer);
  return bytes;
}

/**
 * Judges as much as has come, so that a stranger is not waited for. The padding and the as-server
 * byte go unchecked: libzmq puts a length in the one and never sets the other.
 */
export function checkGreeting(start: Uint8Array): void {
  if (start.length > 0 && start[0] !== 0xff || start.length > 9 && !(start[9] & 1)) {
    throw new Breach("the other end does not speak ZMTP");
  }
  if (start.length > 10 && start[10] < 3) {
    throw new Breach("the other end speaks a ZMTP older than 3.0; it needs libzmq 4 or later");
  }
}

export function readGreeting(bytes: Uint8Array): Greeting {
  const mechanism = String.fromCharCode(...bytes.subarray(12, 32)).replace(/\0+$/, "");
  if (!/^[A-Z0-9_.+-]+$/.test(mechanism)) throw new Breach("the greeting names no mechanism");
  return { modern: bytes[10] > 3 || bytes[11] > 0, mechanism };
}
