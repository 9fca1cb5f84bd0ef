// A worker's side of a reload: it halts after each stage, until the supervisor says how to go on.
import { type Deferred, deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Partners } from "../../core/plan.ts";
import type { Snapshot } from "./snapshot.ts";

export class LedReload implements Partners {
  readonly config: Snapshot;
  readonly #done: Promise<void>;
  #halted = deferred();
  #verdict?: Deferred<boolean>;
  #calledOff = false;

  constructor(config: Snapshot, run: (reload: LedReload) => Promise<void>) {
    this.config = config;
    this.#done = run(this);
  }

  /** Resolves at the next halt, or as the reload ends. */
  halted(): Promise<void> {
    return Promise.race([this.#halted.promise, this.#done]);
  }

  proceed(wanted: boolean): Promise<void> {
    this.#calledOff = !wanted;
    this.#halted = deferred();
    this.#verdict?.resolve(wanted);
    return this.halted();
  }

  async listening(): Promise<void> {
    if (!this.#calledOff && await this.#halt()) return;
    throw new WaybillError("cancelled", "The reload was called off");
  }

  async switched(): Promise<void> {
    await this.#halt();
  }

  #halt(): Promise<boolean> {
    this.#halted.resolve();
    return (this.#verdict = deferred()).promise;
  }
}
