import { type ErrorCode, WaybillError } from "../../core/errors.ts";
import { choices, quoted } from "../config/hints.ts";
import { printable } from "../log/lines.ts";
import { type Command, parseArguments, usageMistake } from "./command.ts";
import { commandHelp, overview } from "./help.ts";
import { withImportAdvice } from "./import_advice.ts";

// The npm package has no deno.json to read this from. A test keeps the two the same.
const VERSION = "0.1.0";

/** Each is loaded when it is asked for, so that none slows the start of another. */
export const COMMANDS: Record<string, () => Promise<Command>> = {
  run: async () => (await import("./run.ts")).run,
  dead: async () => (await import("./dead.ts")).dead,
  send: async () => (await import("./send.ts")).send,
  call: async () => (await import("./call.ts")).call,
  tail: async () => (await import("./tail.ts")).tail,
  check: async () => (await import("./check.ts")).check,
  provision: async () => (await import("./provision.ts")).provision,
  backlog: async () => (await import("./backlog.ts")).backlog,
  groups: async () => (await import("./groups.ts")).groups,
  asyncapi: async () => (await import("./asyncapi.ts")).asyncapi,
};

/** Any other failure is 1. A supervisor can give up on 2 and 4, and try again on 3. */
export const EXIT_CODES: Partial<Record<ErrorCode, number>> = {
  config: 2,
  invalid: 2,
  too_large: 2,
  unavailable: 3,
  unauthorized: 4,
  no_listener: 5,
  timeout: 5,
};

/** Runs the `waybill` command with `args`, and resolves with its exit code. */
export async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (!(error instanceof WaybillError)) {
      // A fault in a program, for which the stack is the best help.
      console.error("waybill:", error);
      return 1;
    }
    console.error("waybill: %s", printable(withImportAdvice(error.message)));
    return EXIT_CODES[error.code] ?? 1;
  }
}

async function dispatch([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    console.error(await overview(COMMANDS));
    return 2;
  }
  if (name === "help" && args.length > 0) return await dispatch([args[0], "--help"]);
  if (name === "help" || asksForHelp(name)) return show(await overview(COMMANDS));
  if (name === "--version" || name === "-V") return show(`waybill ${VERSION}`);
  if (!Object.hasOwn(COMMANDS, name)) {
    const fix = /\.[cm]?[jt]s$/.test(name)
      ? `to serve a module, use "waybill run MODULE"`
      : choices(name, [...Object.keys(COMMANDS), "--help", "--version"]);
    throw usageMistake(`unknown command ${quoted(name)}; ${fix}`);
  }
  const command = await COMMANDS[name]();
  if (args.some(asksForHelp)) return show(commandHelp(name, command));
  const { operands, flags } = parseArguments(args, command.flags);
  return await command.run(operands, flags);
}

function asksForHelp(argument: string): boolean {
  return argument === "--help" || argument === "-h";
}

function show(text: string): number {
  console.log(text);
  return 0;
}
