// A contender's process, seen from outside: its figures, or how it failed.
import { type DenoProcess, spawnProgram } from "../tests/support/process.ts";
import { until } from "../tests/support/until.ts";
import type { Figures, Round } from "./round.ts";

export interface Failure {
  readonly failure: "failed" | "hung";
  /** The last lines that it printed. */
  readonly output: string;
}

/** Each contender's rounds at one body size, by name. */
export type Results = Map<string, Figures[] | Failure>;

/** How many milliseconds a contender may overrun a size by, connecting included. */
const PATIENCE = 20_000;
const CLOSING_TIME = 5000;

/** Gives an outcome for each size. After a failure, a new process takes the sizes that are left. */
export async function* play(
  program: URL,
  round: Round,
  patience = PATIENCE,
): AsyncGenerator<[bytes: number, Figures | Failure]> {
  const sizes = [round.bytes].flat();
  while (sizes.length > 0) {
    await using contender = spawnProgram(program, [JSON.stringify({ ...round, bytes: sizes })]);
    while (sizes.length > 0) {
      const size = sizes.shift()!;
      const outcome = await outcomeAt(size, contender, patience + round.seconds * 1500);
      yield [size, outcome];
      if ("failure" in outcome) break;
      // The figures stand however it closes.
      if (sizes.length === 0) await contender.waitForExit(CLOSING_TIME).catch(() => {});
    }
  }
}

async function outcomeAt(
  size: number,
  contender: DenoProcess,
  limit: number,
): Promise<Figures | Failure> {
  let ended = false;
  contender.exited.then(() => ended = true);
  const find = () => contender.lines.find((line) => line.startsWith(`{"bytes":${size},`));
  await until(() => ended || find() !== undefined, "figures", limit).catch(() => {});
  const line = find();
  if (line) return JSON.parse(line);
  return { failure: ended ? "failed" : "hung", output: contender.lines.slice(-20).join("\n") };
}
