// Under Deno, Node's own modules take longer to load than all of Waybill, and a bus in memory
// needs none. So what `connect` imports asks for them here, when it first needs them.
import type * as crypto from "node:crypto";
import type * as fs from "node:fs";
import type * as path from "node:path";
import type process from "node:process";
import type * as url from "node:url";

export function nodeProcess(): typeof process {
  return (globalThis as unknown as { process: typeof process }).process;
}

export function nodeCrypto(): typeof crypto {
  return nodeProcess().getBuiltinModule("node:crypto");
}

export function nodeFs(): typeof fs {
  return nodeProcess().getBuiltinModule("node:fs");
}

export function nodePath(): typeof path {
  return nodeProcess().getBuiltinModule("node:path");
}

export function nodeUrl(): typeof url {
  return nodeProcess().getBuiltinModule("node:url");
}
