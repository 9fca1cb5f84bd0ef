import { FinalRefusal } from "../../core/errors.ts";
import type { Send } from "./send.ts";

/** The waits before the two resends, as parts of `sendTimeout`: by default 1 s and 5 s. */
const WAITS = [1 / 30, 1 / 6];
const MOST_REFUSING = 1000;

/** The events of one key, or one topic's that have no key, behind one that is being tried again. */
interface Line {
  readonly first: Send;
  readonly nacked: Send[];
  readonly unsent: Send[];
  timer?: ReturnType<typeof setTimeout>;
}

/**
 * A nack names neither the queue nor the reason: a leader may be changing, or a queue may be full
 * or on a node that is down. The exchange's other queues have the event, and get it again with each
 * resend. So only a key's oldest is tried again, twice. If that fails, so does every later nack on
 * its routing key, until one is confirmed. Other keys and topics wait for none of this.
 */
export class NackedSends {
  readonly #lines = new Map<string, Line>();
  /** By routing key, when the last one failed. */
  readonly #refusing = new Map<string, number>();

  /** `resend` puts events in front of all that wait. */
  constructor(
    private readonly sendTimeout: number,
    private readonly resend: (sends: Send[]) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#lines.size === 0;
  }

  /** Takes the event if it has to wait behind an earlier one. */
  holds(send: Send): boolean {
    const line = this.#lines.size > 0 ? this.#lines.get(lineOf(send)) : undefined;
    if (!line || line.first === send) return false;
    (send.nacks > 0 ? line.nacked : line.unsent).push(send);
    return true;
  }

  confirmed(send: Send): void {
    if (this.#refusing.size > 0) this.#refusing.delete(send.to.routingKey);
    if (send.nacks > 0) this.ended(send);
  }

  nacked(send: Send): void {
    const wait = WAITS[send.nacks++];
    if (wait === undefined || this.#refuses(send)) {
      this.#fail(send);
      return this.ended(send);
    }
    if (this.holds(send)) return;
    const line = this.#lines.get(lineOf(send)) ?? { first: send, nacked: [], unsent: [] };
    this.#lines.set(lineOf(send), line);
    line.timer = setTimeout(() => this.resend([send]), wait * this.sendTimeout);
  }

  /** The event has its outcome, so those behind it go on. */
  ended(send: Send): void {
    const line = this.#lines.get(lineOf(send));
    if (line?.first !== send) return;
    this.#lines.delete(lineOf(send));
    const again = line.nacked.filter((one) => !this.#refuses(one));
    for (const one of line.nacked) if (this.#refuses(one)) this.#fail(one);
    this.resend([...again, ...line.unsent]);
  }

  rejectAll(error: unknown): void {
    for (const { first, nacked, unsent, timer } of this.#lines.values()) {
      clearTimeout(timer);
      for (const send of [first, ...nacked, ...unsent]) send.reject(error);
    }
    this.#lines.clear();
  }

  #refuses({ to }: Send): boolean {
    return performance.now() - (this.#refusing.get(to.routingKey) ?? -Infinity) < this.sendTimeout;
  }

  #fail({ to, reject }: Send): void {
    if (this.#refusing.size >= MOST_REFUSING) this.#refusing.clear();
    this.#refusing.set(to.routingKey, performance.now());
    reject(
      new FinalRefusal(
        `a queue that is bound to "${to.exchange}" for "${to.routingKey}" rejected the event: it ` +
          "is full, or its node is down. The other queues have the event",
      ),
    );
  }
}

function lineOf({ event, to }: Send): string {
  return event.key === undefined ? `topic ${to.routingKey}` : `key ${event.key}`;
}
