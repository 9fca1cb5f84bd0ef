// Standard output and error can stop taking text: a disk fills up, or a pipe's reader leaves.
import type { Writable } from "node:stream";
import { ignore } from "../../core/eventually.ts";
import { nodeProcess } from "../lazy_node.ts";

/** Writes a line to standard error, or loses it. It never throws, now or later. */
export function writeToStandardError(format: string, ...values: unknown[]): void {
  try {
    // Node's console fails through an event on the stream, and Deno's by throwing.
    if (!("Deno" in globalThis)) ignoreErrorEvents(nodeProcess().stderr);
    console.error(format, ...values);
  } catch {
    // There is nowhere left to report it.
  }
}

/**
 * From now on, text that `console`, `process.stdout` or `process.stderr` cannot write is lost, and
 * its writer goes on. It changes globals, so it is only for a process or thread that Waybill owns.
 */
export function tolerateFailedOutput(): void {
  const { stdout, stderr } = nodeProcess();
  for (const stream of [stdout, stderr]) ignoreErrorEvents(stream);
  if (!("Deno" in globalThis)) return;
  for (const stream of [stdout, stderr]) guardStream(stream);
  guardConsole();
}

function ignoreErrorEvents(stream: Writable): void {
  if (!stream.listeners("error").includes(ignore)) stream.on("error", ignore);
}

/** Deno's stream on a file throws from `_write`, and then queues all later writes for ever. */
function guardStream(stream: Writable): void {
  const write = stream._write;
  stream._write = (chunk, encoding, done) => {
    try {
      write.call(stream, chunk, encoding, done);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      done();
    }
  };
}

function guardConsole(): void {
  const methods = console as unknown as Record<string, unknown>;
  for (const [name, method] of Object.entries(methods)) {
    if (typeof method !== "function" || name === "Console") continue;
    methods[name] = (...values: unknown[]): unknown => {
      try {
        return method.apply(console, values);
      } catch (error) {
        if (!isSystemError(error)) throw error;
      }
    };
  }
}

/** Deno gives these no class and no code. Any other error is a fault in what was to be written. */
function isSystemError(error: unknown): boolean {
  return error instanceof Error && /\(os error \d+\)/.test(error.message);
}
