// What a command declares, and how its arguments are read.
import { parseArgs } from "node:util";
import { WaybillError } from "../../core/errors.ts";
import { choices, quoted } from "../config/hints.ts";

export interface Command {
  readonly summary: string;
  /** What follows the command's name, besides flags. */
  readonly operands: string;
  readonly flags: Readonly<Record<string, Flag>>;
  /** Resolves with the exit code. */
  run(operands: string[], flags: Flags): Promise<number>;
}

export interface Flag {
  /** What its value is called in the help. A flag without one is a switch. */
  readonly value?: string;
  readonly description: string;
}

/** A switch that is on holds the empty string. */
export type Flags = Readonly<Record<string, string | undefined>>;

export function parseArguments(
  args: string[],
  known: Command["flags"],
): { operands: string[]; flags: Flags } {
  const options = Object.fromEntries(
    Object.entries(known).map(([name, { value }]) => {
      return [name, { type: value ? "string" : "boolean" } as const];
    }),
  );
  // Not strict, because Node's own errors suggest nothing.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const flags: Record<string, string> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    if (!Object.hasOwn(known, name)) {
      const fix = choices(rawName, Object.keys(known).map((flag) => `--${flag}`));
      throw usageMistake(`unknown flag ${quoted(rawName)}; ${fix}`);
    }
    const wanted = known[name].value;
    if (name in flags) throw usageMistake(`--${name} is given twice`);
    if (wanted && (!value || (!token.inlineValue && value.startsWith("-")))) {
      throw usageMistake(`--${name} needs a value: --${name} ${wanted}`);
    }
    if (!wanted && value !== undefined) throw usageMistake(`--${name} takes no value`);
    flags[name] = value ?? "";
  }
  return { operands: positionals, flags };
}

export function usageMistake(problem: string): WaybillError {
  return new WaybillError("config", problem);
}
