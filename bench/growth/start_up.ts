import { spawnProgram } from "../../tests/support/process.ts";
import { quantile } from "../statistics.ts";

const RUNS = 15;

/** The median milliseconds from start to exit, once Deno's caches are warm. */
export async function startUp(): Promise<{ empty: number; oneCall: number }> {
  const [empty, oneCall]: number[][] = [[], []];
  for (let run = 0; run <= RUNS; run++) {
    empty.push(await lifetime("empty.ts"));
    oneCall.push(await lifetime("one_call.ts"));
  }
  return { empty: quantile(empty.slice(1), 0.5), oneCall: quantile(oneCall.slice(1), 0.5) };
}

async function lifetime(program: string): Promise<number> {
  const start = performance.now();
  const { code, stderr } = await spawnProgram(new URL(program, import.meta.url)).exited;
  if (code !== 0) throw new Error(`bench/growth/${program} failed:\n${stderr}`);
  return performance.now() - start;
}
