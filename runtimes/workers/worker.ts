// One worker, as the supervisor sees it.
import { deferred } from "../../core/deferred.ts";
import { LAST_WORDS } from "../../core/drain.ts";
import type { Log } from "../../core/log.ts";
import { Control } from "./control.ts";
import type { WorkerInfo } from "./hooks.ts";
import type { Host, StartHost } from "./host.ts";
import type { SupervisorQuestions, WorkerQuestions } from "./questions.ts";

/** Closing a bus may pass its grace period by a few last words. */
const OVERTIME = 5 * LAST_WORDS;

export class Worker {
  readonly info: WorkerInfo;
  readonly control: Control<WorkerQuestions, SupervisorQuestions>;
  /** Says how it ended. It never rejects. */
  readonly ended: Promise<string>;
  /** Resolves if it meets an uncaught error, as it begins to drain. */
  readonly failed: Promise<void>;
  /** That error, in words. */
  failure?: string;
  readonly #host: Host;
  #stopping?: Promise<void>;

  constructor(
    startHost: StartHost,
    info: Omit<WorkerInfo, "pid">,
    answers: Omit<SupervisorQuestions, "failed">,
  ) {
    const host = this.#host = startHost((note) => this.control.receive(note));
    const failed = deferred();
    this.failed = failed.promise;
    this.control = new Control<WorkerQuestions, SupervisorQuestions>(host.post, {
      ...answers,
      failed: (detail) => {
        this.failure = detail;
        failed.resolve();
      },
    });
    this.info = { ...info, pid: host.pid };
    this.ended = host.ended.then((ending) => {
      const how = this.failure ?? ending;
      this.control.close(new Error(`A worker of the pool ${info.pool} ended: ${how}`));
      return how;
    });
  }

  /** Drains it and ends it. It never rejects. */
  stop(grace: number, log: Log): Promise<void> {
    return this.#stopping ??= this.#stop(grace, log);
  }

  kill(): void {
    this.#host.kill();
  }

  async #stop(grace: number, log: Log): Promise<void> {
    const timer = setTimeout(() => {
      log.warn("killing a worker that did not stop in time", { pid: this.info.pid });
      this.kill();
    }, grace + OVERTIME);
    await this.control.ask("stop").catch(() => {});
    this.#host.dismiss();
    await this.ended;
    clearTimeout(timer);
  }
}
