// How far a stream's writer may run ahead of its reader. Both ends must count alike.
import type { Frame } from "./packet.ts";

export const WINDOW: number = 1024 * 1024;

/** Small items count as 4 KiB, so that at most 256 of them are under way. */
export function costOf(item: Frame): number {
  return Math.max(item.payload.length, 4096);
}
