import type { Alarms } from "./alarms.ts";
import { Attempt } from "./attempt.ts";
import type { ServiceScope } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { runSoon } from "./event_loop.ts";
import { EndlessAttempt, LifeContext } from "./life_context.ts";
import type { TaskEntry } from "./life_entry.ts";
import { type Log, logTo } from "./log.ts";
import { Patience } from "./patience.ts";
import { backoff } from "./retry.ts";

const RESTART = { delay: 200, maxDelay: 30_000 };

/** A `task` or an `every`, running from the moment it is made. */
export class Task {
  readonly #scope: ServiceScope;
  readonly #entry: TaskEntry;
  readonly #alarms: Alarms;
  readonly #log: Log;
  readonly #stop = new AbortController();
  readonly #patience: Patience;
  readonly #ended: Promise<void>;
  #attempt?: Attempt;

  constructor(scope: ServiceScope, entry: TaskEntry) {
    const task = entry.kind === "task" ? entry.name : `every ${entry.interval} ms`;
    this.#scope = scope;
    this.#entry = entry;
    this.#alarms = scope.parts.alarms;
    this.#log = logTo(scope.parts.sink, { service: scope.service, task });
    this.#patience = new Patience(this.#alarms, this.#stop.signal, Infinity);
    this.#ended = entry.kind === "task" ? this.#persist() : this.#repeat(entry.interval);
  }

  /** Tells it to stop, and at `deadline` refuses whatever more it sends. It never rejects. */
  async stop(deadline: number): Promise<void> {
    const reason = new WaybillError("cancelled", `${this.#scope.service} is stopping`);
    this.#stop.abort(reason);
    await this.#alarms.race(this.#ended, deadline);
    if (!this.#attempt) return;
    this.#log.warn("task abandoned", { reason: "it did not end in time; watch context.signal" });
    this.#attempt.abandon(reason);
  }

  async #persist(): Promise<void> {
    for (let failures = 1; !this.#stop.signal.aborted; failures++) {
      const started = performance.now();
      if (await this.#run(new EndlessAttempt(this.#log))) return;
      // One that worked for a good while has recovered from its earlier failures.
      if (performance.now() - started > RESTART.maxDelay) failures = 1;
      await this.#patience.sleep(performance.now() + backoff(RESTART, failures));
    }
  }

  /** Keeps to the beat that it started on, and skips the beats that a run outlasts. */
  async #repeat(interval: number): Promise<void> {
    for (let due = performance.now() + interval;;) {
      await this.#patience.sleep(due);
      if (this.#stop.signal.aborted) return;
      await this.#run(new Attempt());
      due += (Math.floor((performance.now() - due) / interval) + 1) * interval;
    }
  }

  /** False if it threw. */
  async #run(attempt: Attempt): Promise<boolean> {
    const { signal } = this.#stop;
    const { run } = this.#entry;
    const context = new LifeContext(this.#scope, this.#attempt = attempt, signal);
    try {
      await runSoon(() =>
        signal.aborted || attempt.run(() => run(context), undefined, this.#alarms)
      );
      return true;
    } catch (error) {
      const { name, code } = Object(error);
      const asTold = signal.aborted && (name === "AbortError" || code === "cancelled");
      if (!asTold) this.#log.error("task failed", { error });
      return false;
    } finally {
      this.#attempt = undefined;
    }
  }
}
