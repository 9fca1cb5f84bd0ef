import type { Host } from "../../../core/adapter.ts";
import { json } from "../../../core/codec.ts";
import { messageOf, WaybillError } from "../../../core/errors.ts";
import { ignore } from "../../../core/eventually.ts";
import { controlFrame, errorOf, kindOf } from "../../../core/frames.ts";
import type { Delivery, Frame, ReturnPath } from "../../../core/packet.ts";
import { costOf } from "../../../core/stream_window.ts";
import type { Link } from "../../_redis/link.ts";
import { END, END_WITH_ERROR, RESPONSE, wrap } from "./envelope.ts";

/** streamback gives no credit, so this is what ends an endless stream that nobody reads. */
const MOST_UNREAD = 100_000;
const PUSH = `
local length = redis.call('LPUSH', KEYS[1], ARGV[1])
redis.call('EXPIRE', KEYS[1], 300)
return length`;

/** Turns a listener's stream into feedback, and settles the message once Redis has its end. */
export class FeedbackWriter implements ReturnPath {
  #slot?: string;
  #credit = 0;
  #begun = false;
  /** Once an item may be missing, no later one follows it: only this, which says so. */
  #apology?: Promise<unknown>;
  #refusal?: WaybillError;

  constructor(
    private readonly link: Link,
    private readonly host: Host,
    private readonly delivery: Delivery,
    private readonly list: string,
    private readonly group: string,
    private readonly endings: Set<Promise<void>>,
  ) {}

  send(frame: Frame, slot?: string): WaybillError | void {
    this.#slot ??= slot;
    const kind = kindOf(frame);
    if (kind === "ping") queueMicrotask(() => this.#giveCredit(0));
    else if (kind === "item") return this.#refusal ?? this.#item(frame);
    else if (kind === "end") this.#finish(null);
    else if (kind === "error") this.#fail(errorOf(frame));
  }

  /** Ends the feedback with an error, and leaves the message for another to settle. */
  refuse(error: string): void {
    this.#finish(error, ignore);
  }

  #item(frame: Frame): WaybillError | void {
    // A listener that returns nothing is one that never calls `respond`.
    if (frame.payload.length === 0) return queueMicrotask(() => this.#giveCredit(costOf(frame)));
    try {
      const feedback = wrap(frame, { event: RESPONSE, source_group: this.group });
      this.#begun = true;
      this.#push(feedback).then(() => this.#giveCredit(costOf(frame)));
    } catch (error) {
      return new WaybillError("invalid", messageOf(error));
    }
  }

  #fail({ code, message }: WaybillError): void {
    // The core tells only the caller of these, and a streamback sender may never read its feedback.
    if (code === "invalid" || code === "too_large") {
      const reason = "a streamback message, or the reply to it, is invalid or too large";
      this.host.dropped(1, { reason, topic: this.delivery.topic, error: message });
    }
    if (code !== "unavailable") return this.#finish(message);
    // This instance is stopping or full. Another runs the message, and would repeat its items.
    if (this.#begun) this.#push(this.#last(message));
    this.delivery.release();
  }

  #finish(error: string | null, settle: () => void = () => this.delivery.ack()): void {
    const ending = this.#push(this.#last(error)).then(() => this.#apology).then(() => {
      this.endings.delete(ending);
      settle();
    });
    this.endings.add(ending);
  }

  #last(error: string | null): Uint8Array {
    const event = error === null ? END : END_WITH_ERROR;
    return json.encode({ event, error, source_group: this.group });
  }

  async #push(feedback: Uint8Array): Promise<void> {
    if (this.#apology) return;
    try {
      if (await this.#write(feedback) < MOST_UNREAD) return;
      this.#refusal ??= new WaybillError("too_large", `${MOST_UNREAD} replies are unread`);
    } catch (error) {
      if (this.#apology) return;
      const reason = "Redis did not take a streamback reply";
      this.host.dropped(1, { reason, topic: this.delivery.topic, error });
      const last = this.#last(`A reply was lost: ${messageOf(error)}`);
      this.#apology = this.link.patiently(() => this.#write(last)).catch(ignore);
    }
  }

  #write(feedback: Uint8Array): Promise<number> {
    return this.link.send("eval", [PUSH, 1, this.list, feedback]) as Promise<number>;
  }

  #giveCredit(cost: number): void {
    this.#credit += cost;
    if (this.#slot !== undefined) {
      this.host.receive(this.#slot, controlFrame("credit", this.#credit));
    }
  }
}
