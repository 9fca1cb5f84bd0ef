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
  /** How `diesOn` ends the process, if not by SIGKILL. */
  readonly death?: "an uncaught error" | "a rejection after its attempt";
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

const plan: WorkerPlan = JSON.parse(Deno.env.get("WORKER_PLAN")!);
const { url, namespace, lease, adapters, options, hangsOn, diesOn = [], work } = plan;
const { blocksOn, throwsOn, death } = plan;

function die(): Promise<void> {
  if (!death) Deno.kill(Deno.pid, "SIGKILL");
  setTimeout(() => Promise.reject(new Error("stray")), 100);
  return death === "an uncaught error" ? new Promise(() => {}) : Promise.reject(new Error("first"));
}

const service = new Service("worker").listen<number>("job", async ({ body }) => {
  if ([...diesOn, hangsOn, blocksOn].includes(body)) console.log("started", body);
  if (diesOn.includes(body)) await die();
  if (body === blocksOn) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3 * lease);
  if (body === throwsOn) throw new Error("all that work for nothing");
  if (body === hangsOn) await new Promise(() => {});
  if (work) await new Promise((resolve) => setTimeout(resolve, work));
  await printDone(body);
}, options);
export default service;

// Otherwise `waybill run` serves it.
if (import.meta.main) {
  await (await connect({ namespace, adapters, broker: { url, lease } })).serve(service);
  console.log("ready");
}
