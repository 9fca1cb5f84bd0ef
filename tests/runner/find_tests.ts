import { existsSync } from "node:fs";
import { relative } from "node:path";
import { filesUnder } from "../support/files_under.ts";

/** These take minutes and need clusters, so they run only when they are asked for. */
const isFaultTier = (path: string) => `${relative(".", path)}/`.startsWith("tests/faults/");

/** The test files at or under `paths`. Those in tests/ are the slow ones, so they start first. */
export function findTests(paths: string[]): string[] {
  const files = paths.flatMap((path) => {
    if (!existsSync(path)) throw new Error(`There is no file or folder "${path}"`);
    if (Deno.statSync(path).isFile) return [path];
    const wanted = (file: string) => isFaultTier(path) || !isFaultTier(file);
    return filesUnder(path).filter((file) => file.endsWith("_test.ts") && wanted(file));
  });
  const slow = (file: string) => Number(file.startsWith("tests/"));
  return [...new Set(files.map((file) => relative(".", file)))].sort((a, b) => slow(b) - slow(a));
}
