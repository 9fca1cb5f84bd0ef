// The supervisor's side of a reload: it takes every worker through each stage together.
import { alike } from "../../core/alike.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Partners, Plan } from "../../core/plan.ts";
import type { Snapshot } from "./snapshot.ts";
import { isHeld } from "./wiring/mod.ts";
import type { Worker } from "./worker.ts";

/** The supervisor holds these for its workers, which are wired to them once, as they start. */
export function checkHeld(before: Plan["brokers"], after: Plan["brokers"]): void {
  for (const [these, those] of [[before, after], [after, before]]) {
    for (const { settings } of these.filter(isHeld)) {
      if (those.some((other) => alike(other.settings, settings))) continue;
      throw new WaybillError(
        "config",
        `Cannot reconfigure: with threads or processes, the broker ${settings.name} ` +
          `(${settings.label}) can only be added, changed or dropped by a restart`,
      );
    }
  }
}

export class JointReload implements Partners {
  readonly #config: Snapshot;
  readonly #enlist: () => Worker[];
  readonly #decided: (switched: boolean) => void;
  #workers?: Worker[];
  #switched = false;

  /** No worker may start between `enlist` and `decided`. */
  constructor(config: Snapshot, enlist: () => Worker[], decided: (switched: boolean) => void) {
    this.#config = config;
    this.#enlist = enlist;
    this.#decided = decided;
  }

  async listening(): Promise<void> {
    this.#workers = this.#enlist();
    const outcomes = await Promise.allSettled(
      this.#workers.map(({ control }) => control.ask("reload", this.#config)),
    );
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
  }

  switched(): Promise<void> {
    this.#decided(this.#switched = true);
    return this.#proceed();
  }

  finish(): Promise<void> {
    if (this.#workers && !this.#switched) this.#decided(false);
    return this.#proceed();
  }

  /** A worker that has died meanwhile is replaced by one with the config that won. */
  async #proceed(): Promise<void> {
    const workers = this.#workers ?? [];
    await Promise.allSettled(workers.map(({ control }) => control.ask("proceed", this.#switched)));
  }
}
