// What resources, hooks and tasks run with, having no message.
import { Attempt } from "./attempt.ts";
import { AttemptContext, type ServiceScope } from "./context.ts";
import type { Log } from "./log.ts";
import { Watched } from "./watched.ts";

/** Its signal is not its attempt's: being told to stop must not fail the calls that are in hand. */
export class LifeContext extends AttemptContext {
  readonly #signal: AbortSignal;

  constructor(scope: ServiceScope, attempt: Attempt, signal: AbortSignal) {
    super(scope, attempt);
    this.#signal = signal;
  }

  override get signal(): AbortSignal {
    return this.#signal;
  }
}

/** Has no end at which to fail, so it logs each publish that fails with nobody looking. */
export class EndlessAttempt extends Attempt {
  readonly #log: Log;

  constructor(log: Log) {
    super();
    this.#log = log;
  }

  override track(publish: Promise<void>): Promise<void> {
    const given = Watched.of(publish);
    publish.catch((error) => {
      if (!given.observed) this.#log.error("a publish that nobody awaited failed", { error });
    });
    return given;
  }
}
