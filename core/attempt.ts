import type { Alarms } from "./alarms.ts";
import { WaybillError } from "./errors.ts";
import { isPending } from "./eventually.ts";
import { Watched } from "./watched.ts";

/** One run of a listener: its signal, its deadline, and what it has sent. */
export class Attempt {
  /** When its caller gives up, by `performance.now()`. Nested requests inherit it. */
  deadline = Infinity;
  /** The subscriptions that were already waiting on the call that it answers. */
  chain?: string;
  /** Why it was aborted, if it was. */
  reason?: WaybillError;
  /** Set when nobody waits for it any more. Whatever it sends after that is refused. */
  abandoned = false;
  ended = false;
  /** The trace that its lines in the log belong to, where its message does not say. */
  traceId?: string;
  /** Set by a tracer, to wrap `run`. */
  around?: (run: () => unknown) => unknown;
  #controller?: AbortController;
  #calls?: Set<{ fail(error: WaybillError): void }>;
  #unconfirmed = 0;
  #confirmed?: () => void;
  #failures?: { given: Watched<void>; error: unknown }[];

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.reason) this.#controller.abort(this.reason);
    return this.#controller.signal;
  }

  /** The calls that it has open, which fail when it is aborted. */
  get calls(): Set<{ fail(error: WaybillError): void }> {
    return this.#calls ??= new Set();
  }

  abort(reason: WaybillError): void {
    if (this.reason) return;
    this.reason = reason;
    for (const call of [...this.#calls ?? []]) call.fail(reason);
    this.#controller?.abort(reason);
  }

  abandon(reason: WaybillError): void {
    this.abandoned = true;
    this.abort(reason);
  }

  /** Keeps a listener from starting once its attempt is abandoned, as the next may be running. */
  checkAwaited(): void {
    if (this.abandoned) throw this.reason;
  }

  /**
   * Gives what `work` returns, once all that it published is confirmed: as it is where nothing had
   * to wait, else in a promise. Past `timeout` the attempt is abandoned.
   */
  run(work: () => unknown, timeout: number | undefined, alarms: Alarms): unknown {
    if (this.around) return this.around(this.#run.bind(this, work, timeout, alarms));
    return this.#run(work, timeout, alarms);
  }

  #run(work: () => unknown, timeout: number | undefined, alarms: Alarms): unknown {
    const started = timeout === undefined ? 0 : performance.now();
    let result: unknown;
    try {
      result = work();
    } catch (error) {
      this.ended = true;
      throw error;
    }
    if (!isPending(result) && this.#unconfirmed === 0 && !this.#failures) {
      this.ended = true;
      return result;
    }
    const outcome = this.#complete(result);
    if (timeout === undefined) return outcome;
    return new Promise((resolve, reject) => {
      const alarm = alarms.at(started + timeout, () => {
        const error = new WaybillError(
          "timeout",
          `The listener passed its timeout of ${timeout} ms`,
        );
        reject(error);
        this.abandon(error);
      });
      outcome.then(resolve, reject).finally(() => alarms.cancel(alarm));
    });
  }

  /** Makes the attempt wait for a publish, and fail with it unless the listener saw the failure. */
  track(publish: Promise<void>): Promise<void> {
    if (this.ended) return publish;
    const given = Watched.of(publish);
    const settled = (): void => {
      if (--this.#unconfirmed === 0) this.#confirmed?.();
    };
    this.#unconfirmed++;
    publish.then(settled, (error) => {
      if (!given.observed) (this.#failures ??= []).push({ given, error });
      settled();
    });
    return given;
  }

  async #complete(result: unknown): Promise<unknown> {
    try {
      const answer = await result;
      while (this.#unconfirmed > 0) await new Promise<void>((resolve) => this.#confirmed = resolve);
      const unseen = this.#failures?.find(({ given }) => !given.observed);
      if (unseen) throw unseen.error;
      return answer;
    } finally {
      this.ended = true;
    }
  }
}
