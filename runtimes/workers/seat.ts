// One place in a pool, kept filled through crashes and recycling.
import { pause } from "../../adapters/_shared/back_off.ts";
import { deferred } from "../../core/deferred.ts";
import { messageOf } from "../../core/errors.ts";
import type { Log } from "../../core/log.ts";
import type { WorkerExit, WorkerHooks } from "./hooks.ts";
import type { Pool } from "./layout.ts";
import type { Worker } from "./worker.ts";

const FIRST_DELAY = 100;
/** A worker that lives this long also clears the count of failures. */
const LONGEST_DELAY = 30_000;

/** What a seat needs of its supervisor. */
export interface Supervision {
  readonly log: Log;
  readonly hooks: Required<WorkerHooks>;
  readonly memoryInterval: number;
  readonly stopping: AbortSignal;
  /** Resolves with a worker for this seat that listens. */
  hire(): Promise<Worker>;
  /** Drains a worker and ends it. */
  retire(worker: Worker): Promise<void>;
}

export class Seat {
  readonly #pool: Pool;
  readonly #supervision: Supervision;
  #failures = 0;

  constructor(pool: Pool, supervision: Supervision) {
    this.#pool = pool;
    this.#supervision = supervision;
  }

  /** Resolves once the supervisor is stopping and the seat is empty. It never rejects. */
  async keep(first: Worker): Promise<void> {
    const { log, stopping, retire } = this.#supervision;
    // A seat recycles no further until the old worker has gone, so it never holds three.
    let leaving: Promise<unknown> | undefined;
    for (let worker: Worker | undefined = first; worker;) {
      const current: Worker = worker, born = performance.now();
      const { due, gone, excuse } = this.#watch(current);
      const reason = await due;
      if (performance.now() - born > LONGEST_DELAY) this.#failures = 0;
      if (reason === "crashed") await this.#backOff();
      // After an uncaught error the worker is still draining, so it counts as one.
      if (reason !== "crashed" || current.failure !== undefined) await leaving;
      const recycling = reason !== "crashed" && !stopping.aborted;
      if (recycling) log.info("recycling a worker", { reason, pid: current.info.pid });

      worker = await this.#successor();
      excuse(recycling && worker ? reason : "stopped");
      leaving = Promise.all([leaving, retire(current), gone]).then(() => {});
    }
    await leaving;
  }

  /** `due` says why a worker needs a successor. Unless it is excused, its end is a crash. */
  #watch(worker: Worker) {
    const { log, hooks, memoryInterval, stopping } = this.#supervision;
    const { maxAge, maxMemory = Infinity } = this.#pool;
    const due = deferred<WorkerExit["reason"]>();
    let excused: WorkerExit["reason"] | undefined, over = false;

    const measure = async () => {
      const memory = await worker.control.ask("memory").catch(() => undefined);
      if (!memory || over) return;
      hooks.onWorkerMemory(worker.info, memory);
      if (memory.used > maxMemory) due.resolve("maxMemory");
      measuring = setTimeout(measure, memoryInterval);
    };
    let measuring = setTimeout(measure, memoryInterval);
    const ageing = maxAge === undefined ? undefined : setTimeout(due.resolve, maxAge, "maxAge");
    // Its successor need not wait for its drain.
    worker.failed.then(() => due.resolve(excused ??= "crashed"));
    const onStop = () => due.resolve(excused ??= "stopped");
    if (stopping.aborted) onStop();
    stopping.addEventListener("abort", onStop);
    hooks.onWorkerStart(worker.info);

    const gone = worker.ended.then((detail) => {
      over = true;
      clearTimeout(measuring);
      clearTimeout(ageing);
      stopping.removeEventListener("abort", onStop);
      const reason = excused ?? "crashed";
      if (reason === "crashed") log.error("a worker crashed", { detail, pid: worker.info.pid });
      hooks.onWorkerExit(worker.info, reason === "crashed" ? { reason, detail } : { reason });
      due.resolve(reason);
    });
    return { due: due.promise, gone, excuse: (reason: WorkerExit["reason"]) => excused ??= reason };
  }

  /** Tries until one starts, while the old worker, if it lives, goes on serving. */
  async #successor(): Promise<Worker | undefined> {
    const { log, stopping, hire } = this.#supervision;
    while (!stopping.aborted) {
      try {
        return await hire();
      } catch (error) {
        if (stopping.aborted) break;
        log.error("a worker failed to start", { error: messageOf(error) });
        await this.#backOff();
      }
    }
  }

  #backOff(): Promise<void> {
    const delay = Math.min(FIRST_DELAY * 2 ** this.#failures++, LONGEST_DELAY);
    return pause(delay, this.#supervision.stopping);
  }
}
