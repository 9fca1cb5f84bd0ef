// `deno task brokers [NAME…]`: private brokers for trying things out by hand.
import { clusterRecipes } from "./cluster_recipes.ts";
import { missing, startBroker, startCluster } from "./mod.ts";
import { recipes } from "./recipes.ts";

const USAGE = `Usage: deno task brokers [NAME…]

Starts private brokers on loopback, prints "NAME URL" for each and then "ready", and stops them
when interrupted. With no name, starts all that are installed: ${[...recipes.keys()].join(", ")}.

Three nodes each: ${[...clusterRecipes.keys()].map((name) => `cluster:${name}`).join(", ")}.
That of rsmq is a Redis primary and two replicas, with three Sentinels.`;

function start(name: string): Promise<AsyncDisposable & { url: string }> {
  const [, cluster] = /^cluster:(.*)/.exec(name) ?? [];
  return cluster === undefined ? startBroker(name) : startCluster(cluster);
}

function installed(): string[] {
  return [...recipes.keys()].filter((name) => {
    const reason = missing(name);
    if (reason) console.error(`Skipping ${name}: ${reason}`);
    return !reason;
  });
}

async function serveUntilInterrupted(names: string[]): Promise<void> {
  if (names.length === 0) throw new Error("No broker is installed");
  const interrupted = Promise.withResolvers<void>();
  Deno.addSignalListener("SIGINT", interrupted.resolve);
  Deno.addSignalListener("SIGTERM", interrupted.resolve);

  await using brokers = new AsyncDisposableStack();
  for (const name of names) console.log(name, brokers.use(await start(name)).url);
  console.log("ready");
  // Neither a signal listener nor a broker keeps a process alive.
  brokers.adopt(setInterval(() => {}, 2 ** 30), clearInterval);
  await interrupted.promise;
}

try {
  if (Deno.args.includes("--help")) console.log(USAGE);
  else await serveUntilInterrupted(Deno.args.length > 0 ? Deno.args : installed());
} catch (error) {
  console.error((error as Error).message);
  Deno.exit(1);
}
