// One measurement of growth, in a process of its own so that its memory is its own.
import process from "node:process";
import { spawnDeno } from "../../tests/support/process.ts";
import { fileURLToPath } from "node:url";
import { cpuTime } from "../cpu_time.ts";

export interface Cost {
  /** Microseconds for each message. */
  readonly cpu: number;
  readonly perSecond: number;
  /** The heap and the buffers outside it, after a collection. */
  readonly liveBytes: number;
}

/** Exposed by the flag that `probe` passes. */
declare const gc: () => void;

/** Runs a program of this folder, and gives the JSON that it prints. */
export async function probe<Result = Cost>(program: string, ...args: unknown[]): Promise<Result> {
  const path = fileURLToPath(new URL(program, import.meta.url));
  await using child = spawnDeno([
    "run",
    "-qA",
    "--v8-flags=--expose-gc",
    path,
    ...args.map(String),
  ]);
  const { code, stdout, stderr } = await child.waitForExit(180_000);
  if (code !== 0) throw new Error(`bench/growth/${program} failed:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Starts the clocks. The result stops them, and must be called while the work is still open. */
export function meter(): (messages: number) => Cost {
  gc();
  const [cpuBefore, start] = [cpuTime(), performance.now()];
  return (messages) => {
    const cpu = (cpuTime() - cpuBefore) / messages;
    const perSecond = messages * 1000 / (performance.now() - start);
    // Buffers that one collection finds dead are still counted until the next.
    gc();
    gc();
    const { heapUsed, external } = process.memoryUsage();
    return { cpu, perSecond, liveBytes: heapUsed + external };
  };
}
