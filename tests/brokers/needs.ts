import { clusterRecipes } from "./cluster_recipes.ts";
import { missingProgram } from "./programs.ts";
import { missingPythonModule } from "./python_modules.ts";
import { recipes } from "./recipes.ts";
import { givenUrl } from "./shared_broker.ts";

/**
 * Says what is not installed and how to get it; `undefined` if all is there. `name` is a broker
 * or a program. "shared:nats" is for a test that uses `sharedBroker` alone: a URL will do for it.
 * "cluster:kafka" is three nodes, and "python:pika" is a Python module.
 */
export function missing(name: string): string | undefined {
  if (name.startsWith("python:")) return missingPythonModule(name.slice("python:".length));
  if (name.startsWith("cluster:")) {
    return clusterRecipes.get(name.slice("cluster:".length))?.programs.map(missingProgram)
      .find(Boolean);
  }
  const bare = name.replace(/^shared:/, "");
  if (bare === "memory" || bare === "file" || (bare !== name && givenUrl(bare))) return undefined;
  return (recipes.get(bare)?.programs ?? [bare]).map(missingProgram).find(Boolean);
}

/** A test that is skipped, with the reason, where something it needs is missing. In CI it fails. */
export function brokerTest(
  needs: string | string[],
  title: string,
  fn: (context: Deno.TestContext) => void | Promise<void>,
): void {
  const reason = [needs].flat().map(missing).find(Boolean);
  if (!reason) return Deno.test(title, fn);
  if (!Deno.env.get("CI")) return Deno.test.ignore(`${title} (skipped: ${reason})`, fn);
  Deno.test(title, () => {
    throw new Error(`${reason}, and CI allows no skipped test`);
  });
}
