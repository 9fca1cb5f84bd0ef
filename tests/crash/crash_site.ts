import { fileURLToPath } from "node:url";
import { connect, Service } from "../../mod.ts";
import { CLI } from "../cli/waybill.ts";
import { type DenoProcess, spawnProgram } from "../support/process.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { Tally } from "./tally.ts";
import type { WorkerPlan } from "./worker.ts";

export const PATIENCE = 90_000;

export type CrashSite = Awaited<ReturnType<typeof crashSite>>;

/** A namespace of its own, a bus to publish with, and worker processes whose work is tallied. */
export async function crashSite(url: string, lease: number, adapters?: WorkerPlan["adapters"]) {
  await using owned = new AsyncDisposableStack();
  const namespace = `crash${crypto.randomUUID().slice(0, 8)}`;
  const bus = owned.use(
    await connect({
      namespace,
      adapters,
      broker: { url, sendTimeout: PATIENCE },
      log: { level: "error" },
    }),
  );
  const config = `${owned.use(await temporaryFolder("crash")).path}/waybill.json`;
  const settings = { namespace, adapters, broker: { url, lease }, grace: "500ms" };
  await Deno.writeTextFile(config, JSON.stringify(settings));
  const processes = owned.use(new AsyncDisposableStack());
  const tally = new Tally();

  function spawn(plan: Omit<WorkerPlan, "url" | "namespace" | "lease"> = {}): DenoProcess {
    const program = new URL("worker.ts", import.meta.url);
    const env = { WORKER_PLAN: JSON.stringify({ url, namespace, lease, adapters, ...plan }) };
    const worker = plan.death === "an uncaught error"
      ? spawnProgram(CLI, ["run", fileURLToPath(program), "--config", config], { env })
      : spawnProgram(program, [], { env });
    tally.follow(worker.lines);
    return processes.use(worker);
  }

  return Object.assign(owned.move(), {
    bus,
    tally,
    spawn,
    async start(plan?: Parameters<typeof spawn>[0]): Promise<DenoProcess> {
      const worker = spawn(plan);
      await worker.waitForLine("ready", PATIENCE);
      return worker;
    },
    /** Gives a list that grows by the payload of each dead letter. */
    async deadLetters(): Promise<string[]> {
      const dead: string[] = [];
      await bus.serve(
        new Service("morgue")
          .listen<Uint8Array>("dead.>", ({ body }) => dead.push(new TextDecoder().decode(body))),
      );
      return dead;
    },
    async allDone(expected: number[]): Promise<void> {
      const missing = () => [...new Set(expected).difference(tally.done)];
      const what = () => `${missing().length} more jobs, such as ${missing().slice(0, 10)}`;
      await until(() => tally.done.size >= expected.length && !missing().length, what, PATIENCE);
    },
  });
}

export function kill(worker: DenoProcess): Promise<void> {
  return worker[Symbol.asyncDispose]();
}
