// A worker to be killed. It prints "done N" for each job before acknowledging it, and "started N"
// for a job that goes wrong.
import { connect, type ListenOptions, Service } from "../../mod.ts";
import { catchUncaughtErrors } from "../../runtimes/uncaught_errors.ts";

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

const plan: WorkerPlan = JSON.parse(Deno.args[0]);
const { url, namespace, lease, adapters, options, hangsOn, diesOn = [], work } = plan;
const { blocksOn, throwsOn, death } = plan;
const bus = await connect({ namespace, adapters, broker: { url, lease }, grace: 500 });
// As `waybill run` does.
if (death === "an uncaught error") {
  catchUncaughtErrors(() => console, () => bus.close().then(() => Deno.exit(1)));
}

function die(): Promise<void> {
  if (!death) Deno.kill(Deno.pid, "SIGKILL");
  setTimeout(() => Promise.reject(new Error("stray")), 100);
  return death === "an uncaught error" ? new Promise(() => {}) : Promise.reject(new Error("first"));
}

await bus.serve(new Service("worker").listen<number>("job", async ({ body }) => {
  if ([...diesOn, hangsOn, blocksOn].includes(body)) console.log("started", body);
  if (diesOn.includes(body)) await die();
  if (body === blocksOn) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3 * lease);
  if (body === throwsOn) throw new Error("all that work for nothing");
  if (body === hangsOn) await new Promise(() => {});
  if (work) await new Promise((resolve) => setTimeout(resolve, work));
  await printDone(body);
}, options));
console.log("ready");
