// Looks at what a user may not have set up, without a Deno permission prompt or error.
import { statSync } from "node:fs";
import process from "node:process";

type Permission = { name: "env"; variable: string } | { name: "read"; path: string };

const { Deno: deno } = globalThis as {
  Deno?: { permissions: { querySync(permission: Permission): { state: string } } };
};

function granted(permission: Permission): boolean {
  return !deno || deno.permissions.querySync(permission).state === "granted";
}

export function mayReadVariable(name: string): boolean {
  return granted({ name: "env", variable: name });
}

/** One that may not be read counts as unset. */
export function environmentVariable(name: string): string | undefined {
  const value = mayReadVariable(name) ? process.env[name] : undefined;
  return typeof value === "string" ? value : undefined;
}

/** One in a folder that may not be read counts as absent. */
export function isFile(path: string): boolean {
  try {
    return granted({ name: "read", path }) && statSync(path).isFile();
  } catch {
    return false;
  }
}
