// A worker to be killed. It prints "done N" for each job before acknowledging it, and "started N"
// for a job that goes wrong.
import { connect, type ListenOptions, Service } from "../../mod.ts";

export interface WorkerPlan {
  readonly url: string;
  readonly namespace: string;
  readonly lease: number;
  readonly adapters?: Record<string, string>;
  readonly options?: ListenOptions;
  /** The job that never finishes. */
  readonly hangsOn?: number;
  /** The jobs that kill the process. */
  readonly diesOn?: number[];
  /** The job that holds the thread for three leases. */
  readonly blocksOn?: number;
  readonly throwsOn?: number;
  /** How long each other job takes. */
  readonly work?: number;
}

let finished: { lines: string; printed: Promise<void> } | undefined;

/** Jobs that end together share a write, which spares the test thousands of wake-ups. */
function printDone(job: number): Promise<void> {
  finished ??= {
    lines: "",
    printed: new Promise((resolve) => setTimeout(resolve)).then(() => {
      console.log(finished!.lines.trimEnd());
      finished = undefined;
    }),
  };
  finished.lines += `done ${job}\n`;
  return finished.printed;
}

const plan: WorkerPlan = JSON.parse(Deno.args[0]);
const { url, namespace, lease, adapters, options, hangsOn, diesOn = [], work } = plan;
const { blocksOn, throwsOn } = plan;
const bus = await connect({ namespace, adapters, broker: { url, lease } });
await bus.serve(new Service("worker").listen<number>("job", async ({ body }) => {
  if ([...diesOn, hangsOn, blocksOn].includes(body)) console.log("started", body);
  if (diesOn.includes(body)) Deno.kill(Deno.pid, "SIGKILL");
  if (body === blocksOn) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3 * lease);
  if (body === throwsOn) throw new Error("all that work for nothing");
  if (body === hangsOn) await new Promise(() => {});
  if (work) await new Promise((resolve) => setTimeout(resolve, work));
  await printDone(body);
}, options));
console.log("ready");
