// Looks at what a user may not have set up, without a Deno permission prompt or error.
import { nodeFs, nodeProcess } from "../lazy_node.ts";

type Permission = { name: "env"; variable: string } | { name: "read"; path: string };

const { Deno: deno } = globalThis as {
  Deno?: {
    permissions: { querySync(permission: Permission): { state: string } };
    env: { get(name: string): string | undefined };
    statSync(path: string): { isFile: boolean };
  };
};

function granted(permission: Permission): boolean {
  return !deno || deno.permissions.querySync(permission).state === "granted";
}

export function mayReadVariable(name: string): boolean {
  return granted({ name: "env", variable: name });
}

/** One that may not be read counts as unset. */
export function environmentVariable(name: string): string | undefined {
  if (!mayReadVariable(name)) return undefined;
  const value = deno ? deno.env.get(name) : nodeProcess().env[name];
  return typeof value === "string" ? value : undefined;
}

/** One in a folder that may not be read counts as absent. */
export function isFile(path: string): boolean {
  try {
    if (!granted({ name: "read", path })) return false;
    return deno ? deno.statSync(path).isFile : nodeFs().statSync(path).isFile();
  } catch {
    return false;
  }
}
