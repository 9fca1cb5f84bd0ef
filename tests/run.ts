// `deno task test [PATH…]`: runs the tests and ends with "N passed, N failed".
import { parseArgs } from "node:util";
import { findTests } from "./runner/find_tests.ts";
import { describeFile, describeRun, succeeded } from "./runner/report.ts";
import { type FileResult, runFile } from "./runner/run_file.ts";
import { spawnDeno } from "./support/process.ts";

const USAGE = `Usage: deno task test [PATH…] [--filter TEXT] [--jobs N]

Runs every *_test.ts file under the paths (default: all), each in a process of its own.

  --filter TEXT  Only tests whose name contains TEXT, or matches /TEXT/
  --jobs N       Files at a time (default: twice the cores, since most tests wait)`;

async function main(): Promise<boolean> {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: { filter: { type: "string" }, jobs: { type: "string" }, help: { type: "boolean" } },
  });
  if (values.help) {
    console.log(USAGE);
    return true;
  }
  const jobs = Number(values.jobs ?? 2 * navigator.hardwareConcurrency);
  if (!Number.isInteger(jobs) || jobs < 1) {
    throw new Error(`--jobs must be a whole number from 1 up, not "${values.jobs}"`);
  }
  const files = findTests(positionals.length > 0 ? positionals : ["."]);

  // These would send a test's messages to a broker of the user's.
  for (const name of ["WAYBILL_BROKER", "WAYBILL_ENV"]) Deno.env.delete(name);

  // Packages are fetched first, so that no test's time limit has to cover a download. A file that
  // does not load is reported by its own run.
  if (files.length > 0) await spawnDeno(["cache", ...files]).exited;

  const results: FileResult[] = [];
  const waiting = files.values();
  await Promise.all(
    files.slice(0, jobs).map(async () => {
      for (const file of waiting) {
        const result = await runFile(file, values.filter);
        results.push(result);
        console.log(describeFile(result));
      }
    }),
  );
  console.log(describeRun(results));
  return succeeded(results);
}

try {
  Deno.exitCode = await main() ? 0 : 1;
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
