// `deno task bench [FILTER]`: Waybill beside its peers.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { missing } from "../tests/brokers/mod.ts";
import { spawnDeno } from "../tests/support/process.ts";
import { brokerUrl } from "./broker_url.ts";
import { type Comparison, comparisons } from "./comparisons.ts";
import { SMALLEST_BODY } from "./load.ts";
import { play, type Results } from "./play.ts";
import { type Finding, summary, table } from "./table.ts";

const TITLES = comparisons.map(({ title }) => `  ${title}`).join("\n");
const USAGE = `Usage: deno task bench [FILTER] [--rounds 5] [--seconds 2] [--bytes 16,256,65536]

Runs the comparisons whose title contains FILTER, or one of several split by |:
${TITLES}`;

interface Settings {
  readonly rounds: number;
  readonly seconds: number;
  readonly sizes: readonly number[];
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
    sizes: [
      ...new Set(
        values.bytes.split(",").map((size) => Math.floor(atLeast(SMALLEST_BODY, "bytes", size))),
      ),
    ],
  };
  const filter = positionals.join(" ");
  const chosen = comparisons.filter(({ title }) =>
    filter.toLowerCase().split("|").some((part) => title.toLowerCase().includes(part))
  );
  if (chosen.length === 0) throw new Error(`No title contains "${filter}":\n${TITLES}`);

  console.log(`Deno ${Deno.version.deno}, ${navigator.hardwareConcurrency} × ${cpus()[0].model}`);
  console.log(`Median (lowest–highest) of ${settings.rounds} rounds of ${settings.seconds} s`);
  await installPeers();
  const findings: Finding[] = [];
  for (const [broker, onBroker] of Map.groupBy(chosen, ({ broker }) => broker)) {
    try {
      findings.push(...await compareOn(broker, onBroker, settings));
    } catch (error) {
      console.log(`\nFailed on ${broker}: ${(error as Error).message}`);
      Deno.exitCode = 1;
    }
  }
  console.log(`\nSummary\n\n${summary(findings)}`);
}

/** Done ahead, so that no contender's time limit has to allow for it. */
async function installPeers(): Promise<void> {
  await using install = spawnDeno(["install"], { cwd: new URL("peers", import.meta.url) });
  const { code, stderr } = await install.exited;
  if (code !== 0) console.error(`The peers could not be installed:\n${stderr}`);
}

function atLeast(least: number, flag: string, text: string): number {
  const value = Number(text);
  if (Number.isFinite(value) && value >= least) return value;
  throw new Error(`--${flag} must be a number from ${least} up, not "${text}"`);
}

async function compareOn(
  broker: string,
  chosen: Comparison[],
  settings: Settings,
): Promise<Finding[]> {
  const reason = missing(broker);
  if (reason) {
    console.log(`\nSkipped ${broker}: ${reason}`);
    return [];
  }
  await using stack = new AsyncDisposableStack();
  const url = await brokerUrl(broker, stack);
  const findings: Finding[] = [];
  for (const comparison of chosen) {
    const { title, inFlight } = comparison;
    for (const [bytes, results] of await compare(comparison, url, settings)) {
      console.log(`\n${title}: ${inFlight} in flight, ${bytes}-byte JSON\n\n${table(results)}`);
      findings.push({ title, bytes, results });
    }
  }
  return findings;
}

/** The results for each size. A contender that fails at a size is not tried at it again. */
async function compare(
  { title, inFlight, contenders }: Comparison,
  url: string,
  { rounds, seconds, sizes }: Settings,
): Promise<Map<number, Results>> {
  const turns = Object.keys(contenders);
  const bySize = new Map<number, Results>(
    sizes.map((size) => [size, new Map(turns.map((name) => [name, []]))]),
  );
  for (let count = 0; count < rounds; count++) {
    for (const name of turns) {
      const bytes = sizes.filter((size) => Array.isArray(bySize.get(size)!.get(name)));
      const program = new URL(contenders[name], import.meta.url);
      for await (const [size, outcome] of play(program, { url, bytes, inFlight, seconds })) {
        const results = bySize.get(size)!;
        const earlier = results.get(name);
        if ("failure" in outcome) {
          console.error(
            `\n${title}: ${name} ${outcome.failure} at ${size} bytes\n${outcome.output}`,
          );
          results.set(name, outcome);
          Deno.exitCode = 1;
        } else if (Array.isArray(earlier)) earlier.push(outcome);
      }
    }
    // Each round has another starter, so that a machine that drifts favours nobody.
    turns.push(turns.shift()!);
  }
  return bySize;
}

try {
  await main();
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
