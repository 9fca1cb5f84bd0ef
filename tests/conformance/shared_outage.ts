import type { Case } from "./subject.ts";
import type { Target } from "./target.ts";

/** One restart for all the cases that need one, since some brokers take many seconds to start. */
export class SharedOutage {
  readonly #awaited: Set<Case>;
  readonly #everyoneReady = Promise.withResolvers<void>();
  readonly #whileDown: (() => Promise<unknown>)[] = [];
  readonly #target: Target;
  #over?: Promise<void>;

  constructor(target: Target, cases: Case[]) {
    this.#target = target;
    this.#awaited = new Set(cases);
  }

  /** Runs `whileDown` once the broker is dead, and settles once it is running again. */
  async join(member: Case, whileDown: () => Promise<void>): Promise<void> {
    let outcome: Promise<void> | undefined;
    this.#whileDown.push(() => outcome = whileDown());
    this.leave(member);
    await (this.#over ??= this.#restart());
    await outcome;
  }

  /** The outage need not wait for `member` any longer. */
  leave(member: Case): void {
    this.#awaited.delete(member);
    if (this.#awaited.size === 0) this.#everyoneReady.resolve();
  }

  async #restart(): Promise<void> {
    await this.#everyoneReady.promise;
    await this.#target.restart!(async () => {
      await Promise.allSettled(this.#whileDown.map((run) => run()));
    });
  }
}
