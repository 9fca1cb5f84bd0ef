import type { Message } from "./client.ts";
import type { Session } from "./session.ts";
import { settlesWithin } from "./settles_within.ts";

/** The server looks for a queue whose node is down every 30 ms, so it answers within this time. */
const SILENCE = 100;

/**
 * Passes on the calls from a spare queue, unless one of the `preferred` queues may have them too.
 * Whoever finds that queue back binds it, and a process of release 0.1 does not unbind the spare.
 */
export class SpareCalls {
  #batch: Message[] = [];
  #passing: Promise<void> = Promise.resolve();
  /** By queue, the requests for its consumers that have had no answer yet. */
  readonly #asking = new Map<string, Promise<boolean>>();

  constructor(
    private readonly session: Session,
    private readonly preferred: readonly string[],
    private readonly pass: (message: Message) => void,
    private readonly dropped: (count: number) => void,
  ) {}

  take(message: Message): void {
    if (this.#batch.push(message) === 1) {
      this.#passing = this.#passing.then(() => this.#passBatch());
    }
  }

  flush(): Promise<void> {
    return this.#passing;
  }

  async #passBatch(): Promise<void> {
    const calls = this.#batch;
    this.#batch = [];
    const inUse = await Promise.all(this.preferred.map((queue) => this.#isInUse(queue)));
    if (inUse.includes(true)) return this.dropped(calls.length);
    for (const call of calls) this.pass(call);
  }

  /** An instance consumes before it binds, so a queue with no consumer has had none of the calls. */
  async #isInUse(queue: string): Promise<boolean> {
    const asking = this.#asking.get(queue) ?? this.#ask(queue);
    // This is answered without the queue, so a server that is only slow is waited for.
    await this.session.briefly(() => this.session.has("checkQueue", queue));
    return await settlesWithin(SILENCE, asking) && await asking;
  }

  #ask(queue: string): Promise<boolean> {
    const asking = this.session.aside((channel) => channel.checkQueue(queue))
      .then(({ consumerCount }) => consumerCount > 0, () => false)
      .finally(() => this.#asking.delete(queue));
    this.#asking.set(queue, asking);
    return asking;
  }
}
