// `deno task soak`: docs/testing.md says what it does, and how to read its table.
import { parseArgs } from "node:util";
import { clusterRecipes } from "../brokers/cluster_recipes.ts";
import type { SoakPlan, SoakResult } from "./soak.ts";

const NAMES = [...clusterRecipes.keys()];
const USAGE = `Usage: deno task soak [NAME…] [--events N] [--rate N] [--seed N]

Sends keyed events through a cluster of each of ${NAMES.join(", ")},
while workers, nodes and links fail. It fails if a confirmed event is lost, or a call runs twice.

  --events N  For each adapter (default: 1000000)
  --rate N    Events a second (default: 2500)
  --seed N    Picks the faults and their lengths (default: 1)`;

const count = (value: number) => value.toLocaleString("en-US");
const mebibytes = (bytes: number) => `${Math.round(bytes / 2 ** 20)} MiB`;

const COLUMNS: Record<string, (result: SoakResult) => string> = {
  "Faults": ({ faults }) => count(faults),
  "Confirmed": ({ confirmed }) => count(confirmed),
  "Lost": ({ lost }) => count(lost),
  "Repeated": ({ repeated }) => count(repeated),
  "Reordered": ({ reordered }) => count(reordered),
  "Longest pause": ({ longestPause }) => `${(longestPause / 1000).toFixed(1)} s`,
  "Worker's memory": ({ workerMemory }) => mebibytes(workerMemory),
  "Sender's memory": ({ senderMemory }) => mebibytes(senderMemory),
};

const printRow = (cells: string[]) => console.log(`| ${cells.join(" | ")} |`);

async function main(): Promise<boolean> {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      events: { type: "string", default: "1000000" },
      rate: { type: "string", default: "2500" },
      seed: { type: "string", default: "1" },
      help: { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(USAGE);
    return true;
  }
  const plan: SoakPlan = {
    events: wholeNumber("events", values.events),
    rate: wholeNumber("rate", values.rate),
    seed: wholeNumber("seed", values.seed),
  };
  const names = positionals.length > 0 ? positionals : NAMES;
  const unknown = names.find((name) => !NAMES.includes(name));
  if (unknown) throw new Error(`"${unknown}" has no cluster; choose from ${NAMES.join(", ")}`);

  const results = new Map<string, SoakResult>();
  for (const name of names) results.set(name, await soakInOwnProcess(name, plan));
  printRow(["Adapter", ...Object.keys(COLUMNS)]);
  printRow(["---", ...Object.keys(COLUMNS).map(() => "--:")]);
  for (const [name, result] of results) {
    printRow([name, ...Object.values(COLUMNS).map((cell) => cell(result))]);
  }
  const problems = [...results].flatMap(([name, { confirmed, lost, callsRepeated }]) => [
    ...confirmed === 0 ? [`${name} confirmed nothing`] : [],
    ...lost > 0 ? [`${name} lost ${lost} confirmed events`] : [],
    ...callsRepeated > 0 ? [`${name} ran ${callsRepeated} calls twice`] : [],
  ]);
  for (const problem of problems) console.error(problem);
  return problems.length === 0;
}

function wholeNumber(flag: string, text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Error(`--${flag} must be a whole number from 1 up, not "${text}"`);
}

/** So that no adapter's memory counts for the next. */
async function soakInOwnProcess(name: string, plan: SoakPlan): Promise<SoakResult> {
  const args = ["run", "-A", `${import.meta.dirname}/soak.ts`, name, JSON.stringify(plan)];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error(`The soak of ${name} could not be finished`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

try {
  Deno.exitCode = await main() ? 0 : 1;
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
