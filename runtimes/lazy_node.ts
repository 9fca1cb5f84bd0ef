// Under Deno, node:fs and node:process take longer to load than all of Waybill, and a bus in
// memory needs neither. So what `connect` imports asks for them here, when it first needs them.
import type * as fs from "node:fs";
import type process from "node:process";

export function nodeProcess(): typeof process {
  return (globalThis as unknown as { process: typeof process }).process;
}

export function nodeFs(): typeof fs {
  return nodeProcess().getBuiltinModule("node:fs");
}
