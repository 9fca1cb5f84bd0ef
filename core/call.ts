import type { Alarm } from "./alarms.ts";
import { type CallKind, wallClock, writeCallHeader } from "./call_header.ts";
import { milliseconds } from "./duration.ts";
import { WaybillError } from "./errors.ts";
import type { Eventually } from "./eventually.ts";
import { CANCEL, isLast, kindOf, THE_REPLY } from "./frames.ts";
import type { Slot } from "./inbox.ts";
import type { Link } from "./link.ts";
import { cancelled, checkWanted, type Packed } from "./pack.ts";
import type { Frame, ReturnPath } from "./packet.ts";
import type { Origin } from "./parts.ts";
import type { RequestOptions } from "./sender.ts";
import type { StreamWriter } from "./stream_writer.ts";
import type { Topic } from "./topic.ts";
import { checkUpload, uploadWriter } from "./upload.ts";
import { CALL, CHAIN, extendChain, FROM, UPLOAD } from "./wire.ts";

const DEFAULT_TIMEOUT = 10_000;

export interface CallOptions extends RequestOptions {
  /** For a stream that may stand for a request: its first item is due as an answer would be. */
  readonly inheritsDeadline?: boolean;
}

/**
 * The caller's end of a request, a stream or a gather: it sends the call once, watches the clock
 * and the signal, feeds an upload, and cancels every listener whose reply is no longer wanted.
 */
export abstract class Call implements Slot {
  protected readonly origin: Origin;
  protected readonly packed: Packed;
  protected readonly timeout: number;
  readonly #kind: CallKind;
  readonly #to: Topic;
  readonly #options: CallOptions;
  #slot?: string;
  #deadline = Infinity;
  #alarm?: Alarm;
  #onAbort?: () => void;
  /** Set while the call waits for its broker to come back. */
  #resume?: () => void;
  /** The listeners that are still at work, by their `FROM` header. */
  #listeners?: Map<string, ReturnPath>;
  #chosen?: string;
  #upload?: StreamWriter;

  constructor(kind: CallKind, origin: Origin, packed: Packed, to: Topic, options: CallOptions) {
    this.#kind = kind;
    this.origin = origin;
    this.packed = packed;
    this.#to = to;
    this.#options = options;
    this.timeout = milliseconds(options.timeout ?? DEFAULT_TIMEOUT, "A timeout", "invalid");
  }

  /** Gets each answer, `error`, `item`, `end` and `ping` frame. */
  protected abstract take(frame: Frame, from: string | undefined, replyTo?: ReturnPath): void;
  /** The call has ended for a reason of its own, not by a frame. */
  protected abstract failed(error: unknown): void;

  get link(): Link {
    return this.packed.route.link;
  }

  start(): void {
    const { origin, packed: { parcel, route: { link } } } = this;
    const { signal, upload } = this.#options;
    checkWanted(origin, parcel.topic, signal);
    if (upload !== undefined) parcel.headers[UPLOAD] = checkUpload(upload, this.#kind);

    const attempt = origin.attempt?.ended ? undefined : origin.attempt;
    const now = performance.now();
    const inherits = this.#kind !== "stream" || this.#options.inheritsDeadline;
    const inherited = inherits ? attempt?.deadline : undefined;
    this.#deadline = Math.min(now + this.timeout, inherited ?? Infinity);
    this.#slot = origin.scope.parts.inbox.open(this);
    if (this.#deadline <= now) return this.expire();

    if (attempt) {
      attempt.calls.add(this);
      const { mark } = origin.scope;
      if (mark) parcel.headers[CHAIN] = extendChain(attempt.chain, mark);
    }
    signal?.addEventListener(
      "abort",
      this.#onAbort = () => this.fail(cancelled(parcel.topic, signal)),
    );
    link.observer?.sent(origin.scope.service, "call", parcel.topic, parcel.payload.length);
    if (origin.scope.draining && this.#sendLocally(now)) return;
    if (link.up) return this.#send(now);
    link.waiting.add(this.#resume = () => this.#send(performance.now()));
    this.expireAt(Math.min(this.#deadline, now + link.settings.sendTimeout));
  }

  receive(frame: Frame, replyTo?: ReturnPath): void {
    const from: string | undefined = frame.headers[FROM];
    if (this.#chosen !== undefined && from !== this.#chosen) return void replyTo?.send(CANCEL);
    const kind = kindOf(frame);
    if (from !== undefined) {
      if (replyTo) (this.#listeners ??= new Map()).set(from, replyTo);
      else if (isLast(frame)) this.#listeners?.delete(from);
    }
    if (kind === "credit") this.#feedUpload(frame, from);
    else if (kind !== "open" && kind !== "cancel") this.take(frame, from, replyTo);
  }

  fail(error: unknown): void {
    if (this.end()) this.failed(error);
  }

  /** Frees all that the call holds. False if it had ended already. */
  end(): boolean {
    if (this.#slot === undefined) return false;
    const { scope: { parts }, attempt } = this.origin;
    parts.inbox.close(this.#slot);
    parts.alarms.cancel(this.#alarm);
    this.#slot = undefined;
    this.packed.parcel.withdrawn = true;
    attempt?.calls.delete(this);
    if (this.#onAbort) this.#options.signal!.removeEventListener("abort", this.#onAbort);
    if (this.#resume) this.packed.route.link.waiting.delete(this.#resume);
    this.#upload?.stop();
    this.#listeners?.forEach((listener) => listener.send(CANCEL));
    return true;
  }

  /** Replaces the time at which the call expires. */
  protected expireAt(due: number | undefined): void {
    const { alarms } = this.origin.scope.parts;
    alarms.cancel(this.#alarm);
    if (due === undefined || this.#slot === undefined) return;
    this.#alarm = alarms.at(due, () => {
      if (this.#resume) this.fail(this.packed.route.link.unavailable(this.packed.parcel));
      else this.expire();
    });
  }

  protected expire(): void {
    const within = this.origin.attempt?.deadline === this.#deadline
      ? "before the deadline of the call that asked for it"
      : `within ${this.timeout} ms`;
    this.fail(new WaybillError("timeout", `No answer from ${this.packed.parcel.topic} ${within}`));
  }

  /** From now on only this listener is heard, and the others are cancelled. */
  protected choose(from: string | undefined): void {
    if (this.#chosen !== undefined || from === undefined) return;
    this.#chosen = from;
    for (const [other, listener] of this.#listeners ?? []) {
      if (other === from) continue;
      listener.send(CANCEL);
      this.#listeners!.delete(other);
    }
  }

  /** Sends a frame to the chosen listener. */
  protected tell(frame: Frame): void {
    if (this.#slot === undefined) return;
    const refusal = this.#listeners?.get(this.#chosen!)?.send(frame);
    if (refusal) this.fail(refusal);
  }

  /** The value in an answer or an item. */
  read(frame: Frame): Eventually<unknown> {
    const { parcel: { topic }, route } = this.packed;
    const codec = route.replyCodec ?? route.codec;
    const schema = this.#to.reply;
    const format = { what: `${THE_REPLY} ${topic}`, codec, schema, topic, isReply: true };
    return this.origin.scope.parts.bodies.read(frame, format);
  }

  #send(now: number): void {
    const { parcel, route: { link } } = this.packed;
    this.#resume = undefined;
    this.#stamp(now);
    try {
      link.adapter.call(parcel, this.#slot!);
    } catch (error) {
      this.fail(link.explain(error, `Cannot call ${parcel.topic}`));
    }
  }

  /** True if a listener of this bus that is stopping took the call, and nobody else is needed. */
  #sendLocally(now: number): boolean {
    this.#stamp(now);
    const taken = this.origin.scope.parts.loopback.call(this.packed.parcel, this.#slot!);
    if (taken && this.#kind === "gather") this.heardLocally();
    return taken && this.#kind !== "gather";
  }

  protected heardLocally(): void {}

  #stamp(now: number): void {
    const { headers } = this.packed.parcel;
    headers[CALL] = writeCallHeader(this.#kind, this.#deadline - now, wallClock(now));
    this.expireAt(this.#deadline);
  }

  /** The first listener to give credit gets the upload, and with it the call. */
  #feedUpload(credit: Frame, from: string | undefined): void {
    const { upload } = this.#options;
    if (this.#upload || upload === undefined) return this.#upload?.credit(credit);
    this.choose(from);
    const writer = this.#upload = uploadWriter(this.origin, this.packed, (one) => this.tell(one));
    writer.write(upload).then(() => this.tell(writer.end()), (error) => this.fail(error));
  }
}
