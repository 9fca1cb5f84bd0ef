import { connect } from "../../mod.ts";
import { startBroker } from "../brokers/mod.ts";
import { type DenoProcess, spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import type { WorkerPlan } from "./worker.ts";

const PATIENCE = 90_000;

/** A private broker, a bus to publish with, and worker processes whose work is tallied. */
export async function crashSite(name: string, lease: number) {
  await using owned = new AsyncDisposableStack();
  const broker = owned.use(await startBroker(name));
  const { url } = broker;
  const bus = owned.use(
    await connect({ broker: { url, sendTimeout: PATIENCE }, log: { level: "error" } }),
  );
  const processes = owned.use(new AsyncDisposableStack());
  const workers: DenoProcess[] = [];

  /** Every job for which any worker, alive or dead, has printed `word`; once for each time. */
  const jobs = (word: "started" | "done") =>
    workers.flatMap(({ lines }) => lines)
      .filter((line) => line.startsWith(`${word} `))
      .map((line) => Number(line.slice(word.length)));

  function spawn(plan: Omit<WorkerPlan, "url" | "lease"> = {}): DenoProcess {
    const program = new URL("worker.ts", import.meta.url);
    workers.push(processes.use(spawnProgram(program, [JSON.stringify({ url, lease, ...plan })])));
    return workers.at(-1)!;
  }

  return Object.assign(owned.move(), {
    broker,
    bus,
    jobs,
    spawn,
    async start(plan?: Parameters<typeof spawn>[0]): Promise<DenoProcess> {
      const worker = spawn(plan);
      await worker.waitForLine("ready", PATIENCE);
      return worker;
    },
    async allDone(expected: number[]): Promise<void> {
      const missing = () => [...new Set(expected).difference(new Set(jobs("done")))];
      const what = () => `${missing().length} more jobs, such as ${missing().slice(0, 10)}`;
      await until(() => missing().length === 0, what, PATIENCE);
    },
  });
}
