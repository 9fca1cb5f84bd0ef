// `deno task run [EXAMPLE]`: an example is a folder whose main.ts exports a function of a bus.
import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { type Bus, connect, WaybillError } from "@waybill/waybill";

const mainOf = (name: string) => new URL(`${name}/main.ts`, import.meta.url);
const examples = [...Deno.readDirSync(new URL(".", import.meta.url))]
  .map(({ name }) => name)
  .filter((name) => existsSync(mainOf(name)))
  .sort();

const USAGE = `Usage: deno task run [EXAMPLE] [--config FILE | --broker URL]

Runs an example, in memory unless told otherwise. The default is orders.
Examples: ${examples.join(", ")}`;

function fail(text: string): never {
  console.error(text);
  Deno.exit(1);
}

function readArguments() {
  try {
    return parseArgs({
      args: Deno.args,
      allowPositionals: true,
      options: {
        config: { type: "string" },
        broker: { type: "string" },
        help: { type: "boolean" },
      },
    });
  } catch (error) {
    fail(`${(error as Error).message}\n\n${USAGE}`);
  }
}

const { values: { config, broker, help }, positionals: [name = "orders", extra] } = readArguments();
if (help) {
  console.log(USAGE);
  Deno.exit();
}
if (!examples.includes(name)) fail(`There is no example "${name}".\n\n${USAGE}`);
if (extra !== undefined) fail(`Name one example; "${extra}" is a second.\n\n${USAGE}`);
if (config !== undefined && broker !== undefined) fail("Give --config or --broker, not both.");

const example: { default(bus: Bus): Promise<void> } = await import(mainOf(name).href);
try {
  await using bus = await connect(
    config ?? { broker: broker ?? "memory://", log: { format: "text" } },
  );
  await example.default(bus);
} catch (error) {
  if (!(error instanceof WaybillError)) throw error;
  fail(error.message);
}
