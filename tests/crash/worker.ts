// A worker to be killed. It prints "started N" and "done N" for each job, before acknowledging it.
import { connect, type ListenOptions, Service } from "../../mod.ts";

export interface WorkerPlan {
  readonly url: string;
  readonly lease: number;
  readonly options?: ListenOptions;
  /** The job that never finishes. */
  readonly hangsOn?: number;
  /** The job that kills the process. */
  readonly diesOn?: number;
  /** How long each other job takes. */
  readonly work?: number;
}

const { url, lease, options, hangsOn, diesOn, work }: WorkerPlan = JSON.parse(Deno.args[0]);
const bus = await connect({ broker: { url, lease } });
await bus.serve(new Service("worker").listen<number>("job", async ({ body }) => {
  console.log("started", body);
  if (body === diesOn) Deno.kill(Deno.pid, "SIGKILL");
  if (body === hangsOn) await new Promise(() => {});
  if (work) await new Promise((resolve) => setTimeout(resolve, work));
  console.log("done", body);
}, options));
console.log("ready");
