// `deno task bench [FILTER]`: Waybill beside its peers.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { missing } from "../tests/brokers/mod.ts";
import { spawnProgram } from "../tests/support/process.ts";
import { brokerUrl } from "./broker_url.ts";
import { type Comparison, comparisons } from "./comparisons.ts";
import { SMALLEST_BODY } from "./load.ts";
import type { Figures, Round } from "./round.ts";
import { table } from "./table.ts";

const TITLES = comparisons.map(({ title }) => `  ${title}`).join("\n");
const USAGE = `Usage: deno task bench [FILTER] [--rounds 5] [--seconds 2] [--bytes 256]

Runs the comparisons whose title contains FILTER:
${TITLES}`;

/** Long enough for the first round to install the peers. */
const SET_UP_TIME = 180_000;

interface Settings {
  readonly rounds: number;
  readonly seconds: number;
  readonly bytes: number;
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      rounds: { type: "string", default: "5" },
      seconds: { type: "string", default: "2" },
      bytes: { type: "string", default: "256" },
      help: { type: "boolean" },
    },
  });
  if (values.help) return console.log(USAGE);
  const settings = {
    rounds: Math.floor(atLeast(1, "rounds", values.rounds)),
    seconds: atLeast(0.01, "seconds", values.seconds),
    bytes: Math.floor(atLeast(SMALLEST_BODY, "bytes", values.bytes)),
  };
  const filter = positionals.join(" ");
  const chosen = comparisons.filter(({ title }) =>
    title.toLowerCase().includes(filter.toLowerCase())
  );
  if (chosen.length === 0) throw new Error(`No title contains "${filter}":\n${TITLES}`);

  console.log(`Deno ${Deno.version.deno}, ${navigator.hardwareConcurrency} × ${cpus()[0].model}`);
  console.log(`Median (lowest–highest) of ${settings.rounds} rounds of ${settings.seconds} s`);
  for (const comparison of chosen) {
    const { title, inFlight, broker } = comparison;
    console.log(`\n${title}: ${inFlight} in flight, ${settings.bytes}-byte JSON\n`);
    const reason = missing(broker);
    console.log(reason ? `Skipped: ${reason}` : table(await compare(comparison, settings)));
  }
}

function atLeast(least: number, flag: string, text: string): number {
  const value = Number(text);
  if (Number.isFinite(value) && value >= least) return value;
  throw new Error(`--${flag} must be a number from ${least} up, not "${text}"`);
}

async function compare(
  { broker, inFlight, contenders }: Comparison,
  { rounds, seconds, bytes }: Settings,
): Promise<Map<string, Figures[]>> {
  await using stack = new AsyncDisposableStack();
  const round = { url: await brokerUrl(broker, stack), bytes, inFlight, seconds };
  const turns = Object.keys(contenders);
  const results = new Map(turns.map((name) => [name, [] as Figures[]]));
  for (let count = 0; count < rounds; count++) {
    for (const name of turns) results.get(name)!.push(await play(contenders[name], round));
    // Each round has another starter, so that a machine that drifts favours nobody.
    turns.push(turns.shift()!);
  }
  return results;
}

async function play(program: string, round: Round): Promise<Figures> {
  await using contender = spawnProgram(new URL(program, import.meta.url), [JSON.stringify(round)]);
  const { code, stdout, stderr } = await contender.waitForExit(SET_UP_TIME + round.seconds * 1500);
  if (code !== 0) throw new Error(`bench/${program} failed:\n${stdout}${stderr}`);
  return JSON.parse(stdout.trimEnd().split("\n").at(-1)!);
}

try {
  await main();
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
