// Standard output, for text that others wrote and readers that may be slow or gone.
import { Buffer } from "node:buffer";
import { write } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "../log/lines.ts";

/** How long to leave a full pipe that was opened not to block. */
const PIPE_WAIT = 10;

/**
 * Writes lines with their control characters escaped. False once the reader has left, as `head`
 * does. Unlike `console.log`, it leaves the event loop free while a pager holds the pipe.
 */
export async function print(lines: readonly string[]): Promise<boolean> {
  let rest = Buffer.from(lines.map((line) => `${printable(line)}\n`).join(""));
  while (rest.length > 0) {
    try {
      rest = rest.subarray(await writeSome(rest));
    } catch (error) {
      const { code, name } = error as Error & { code?: string };
      if (code === "EPIPE" || name === "BrokenPipe") return false;
      if (code !== "EAGAIN") throw error;
      await sleep(PIPE_WAIT);
    }
  }
  return true;
}

function writeSome(bytes: Uint8Array): Promise<number> {
  // Deno's node:fs writes on the event loop, which a full pipe would stop.
  if (typeof Deno !== "undefined") return Deno.stdout.write(bytes);
  return new Promise((resolve, reject) => {
    write(
      1,
      bytes,
      0,
      bytes.length,
      null,
      (error, count) => error ? reject(error) : resolve(count),
    );
  });
}

/** JSON for any body: bytes are `{"base64": …}`, a BigInt is a string, and nothing is `null`. */
export function jsonText(value: unknown, indent?: number): string {
  return JSON.stringify(value ?? null, function (this: Record<string, unknown>, key, item) {
    const given = this[key];
    if (given instanceof Uint8Array) return { base64: Buffer.from(given).toString("base64") };
    return typeof item === "bigint" ? item.toString() : item;
  }, indent);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
