import { fileURLToPath } from "node:url";
import { spawnProgram } from "../support/process.ts";
import { withoutVersionWarning } from "../support/version_warning.ts";

export const CLI = new URL("../../runtimes/cli/mod.ts", import.meta.url);
export const LIBRARY = new URL("../../mod.ts", import.meta.url);

/** Runs the command to its end. */
export async function waybill(args: string[], options = {}) {
  await using process = spawnProgram(CLI, args, options);
  const exit = await process.waitForExit();
  return { ...exit, stderr: withoutVersionWarning(exit.stderr) };
}

/** Starts the command with pipes that the test itself writes and reads. */
export function piped(args: string[]) {
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "-A", fileURLToPath(CLI), ...args],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

export function jsonLines(text: string) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}
