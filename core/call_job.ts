import { about } from "./about.ts";
import { Attempt } from "./attempt.ts";
import type { Job } from "./backlog.ts";
import { transitTime } from "./call_header.ts";
import { AttemptContext, type Context, type Uploads } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { after, type Eventually, ignore, isPending } from "./eventually.ts";
import { remoteError } from "./frames.ts";
import type { Listening } from "./listening.ts";
import { isStream, type Message } from "./message.ts";
import { itemThrough } from "./middleware.ts";
import type { Ending } from "./observer.ts";
import type { Frame, ReturnPath, WireHeaders } from "./packet.ts";
import { Responder } from "./responder.ts";
import type { Turn } from "./scheduler.ts";
import type { Schema } from "./schema.ts";
import { StreamWriter } from "./stream_writer.ts";
import { type Arrival, unpack } from "./unpack.ts";
import { uploadedItems } from "./upload.ts";
import { CALL, CHAIN, lists } from "./wire.ts";

const MOST_OPEN_STREAMS = 10_000;

/** One call, from its arrival to its last frame. It runs at most once. */
export class CallJob implements Job, Turn, Uploads {
  readonly lane = "calls";
  readonly needsSlot: boolean;
  readonly key?: string;
  readonly size: number;
  holds: Turn["holds"] = "nothing";
  earlier?: Job;
  later?: Job;
  readonly #listening: Listening;
  readonly #arrival: Arrival;
  readonly #responder: Responder;
  readonly #attempt = new Attempt();
  #message?: Message;
  #streaming = false;

  constructor(listening: Listening, arrival: Arrival, replyTo: ReturnPath) {
    this.#listening = listening;
    this.#arrival = arrival;
    this.size = arrival.packet.payload.length;
    const attempt = this.#attempt;
    this.#responder = new Responder(listening, arrival, replyTo, (reason) => attempt.abort(reason));
    const streams = this.#responder.kind === "stream";
    if (!streams) attempt.deadline = this.#responder.deadline;
    attempt.chain = arrival.packet.headers[CHAIN];
    // If this listener is waiting on the call, making the call wait for it would be a deadlock.
    const cameBack = lists(attempt.chain, listening.mark);
    this.key = cameBack ? undefined : arrival.key;
    this.needsSlot = !cameBack && !(streams && listening.generates);
  }

  get arrival(): Arrival {
    return this.#arrival;
  }

  schedule(): void {
    const { calls, scheduler } = this.#listening;
    if (calls.overflowing) {
      this.#listening.countDropped(this.#arrival, "the listener has too many waiting calls");
      return this.#responder.refuse(this.#tooBusy("waiting calls"));
    }
    calls.add(this);
    scheduler.add(this);
    if (this.key !== undefined || !scheduler.keepsUp) this.#responder.watch();
  }

  run(now: number): void {
    this.#answer(now);
    this.#responder.watch();
  }

  async #answer(now: number): Promise<void> {
    const listening = this.#listening;
    const responder = this.#responder;
    const attempt = this.#attempt;
    const began = listening.observer?.began();
    let ending: Ending = "withdrawn";
    try {
      if (now >= responder.deadline) ending = "timedOut";
      if (responder.closed || ending === "timedOut") return;
      const kind = responder.kind === "stream" ? "stream" : "request";
      const unpacked = unpack(listening, this.#arrival, kind, 1);
      const message = this.#message = isPending(unpacked) ? await unpacked : unpacked;
      if (responder.closed) return;
      listening.parts.tracer?.process(listening, attempt, [this.#arrival], 1);
      const context = new AttemptContext(listening, attempt, message, this);

      let answer: unknown;
      try {
        // The second step is for middleware that answers in the listener's place.
        answer = listening.attempt(
          attempt,
          message,
          context,
          (message) => this.#listen(message, context),
          (reply) => this.#deliver(reply, true),
        );
        if (isPending(answer)) answer = await answer;
        ending = "handled";
      } catch (thrown) {
        if (responder.closed) return;
        const { topic } = message;
        listening.log.warn("call failed", { ...about(this.#arrival), error: thrown });
        throw attempt.abandoned ? attempt.reason : remoteError(topic, thrown);
      }
      if (responder.closed) return;
      const last = responder.writer?.end() ?? responder.encode(answer, {});
      responder.conclude(isPending(last) ? await last : last);
    } catch (error) {
      ending = "failed";
      responder.refuse(error as WaybillError);
    } finally {
      if (attempt.reason?.code === "timeout") ending = "timedOut";
      if (ending === "timedOut") this.#warnOfClocks();
      listening.observer?.ended(began!, ending, this.size);
      responder.close();
      if (this.#streaming) listening.openStreams--;
      listening.calls.remove(this);
      listening.scheduler.finish(this);
    }
  }

  drain(): void {}

  abandon(): boolean {
    const lost = !this.#responder.closed;
    const reason = this.#listening.stoppedError();
    this.#stop(reason);
    this.#attempt.abandon(reason);
    return lost;
  }

  items(schema?: Schema): AsyncIterable<unknown> {
    return uploadedItems(
      this.#listening,
      this.#arrival,
      this.#message!,
      () => this.#openUpload(),
      schema,
    );
  }

  /** The caller hears nothing of a deadline that its own clock has not reached. */
  #warnOfClocks(): void {
    const { arrived, deadline } = this.#responder;
    const lateBy = transitTime(this.#arrival.packet.headers[CALL], deadline - arrived);
    if (lateBy === undefined) return;
    const reason = "it was sent long before it arrived: the caller's clock is behind this " +
      "host's, or the broker held it up; check that the clocks agree";
    this.#listening.warnings.warn("calls dropped", { ...about(this.#arrival), lateBy, reason });
  }

  #openUpload(): Responder {
    this.#openStream();
    if (!this.#responder.closed) return this.#responder;
    throw this.#attempt.reason ?? new WaybillError("cancelled", "The call is over");
  }

  #listen(message: Message, context: Context): unknown {
    this.#message = message;
    return after(
      this.#listening.run(message as never, context),
      (reply) => this.#deliver(reply, false),
    );
  }

  /** Sends what can be streamed, and gives back the answer if there is to be just one. */
  #deliver(reply: unknown, final: boolean): unknown {
    if (this.#responder.kind !== "stream") return isStream(reply) ? this.#first(reply) : reply;
    if (isStream(reply)) return this.#write(reply);
    return final && (reply !== undefined || !this.#responder.writer) ? this.#write([reply]) : reply;
  }

  async #first(items: AsyncIterable<unknown>): Promise<unknown> {
    const iterator = items[Symbol.asyncIterator]();
    const { done, value } = await iterator.next();
    if (done) return undefined;
    this.#attempt.abort(new WaybillError("cancelled", "The caller wanted only the first item"));
    await iterator.return?.().catch(ignore);
    return value;
  }

  #write(items: AsyncIterable<unknown> | unknown[]): Promise<void> {
    const responder = this.#responder;
    this.#openStream();
    responder.writer ??= new StreamWriter(
      (frame) => responder.send(frame),
      (item, headers) => this.#encodeItem(item, headers),
    );
    if (responder.closed) responder.writer.stop();
    return responder.writer.write(items);
  }

  #encodeItem(item: unknown, headers: WireHeaders): Eventually<Frame> {
    const { item: middleware } = this.#listening.layers.stack;
    // An item that cannot be sent is the caller's `invalid`, not an error of the listener's.
    const refused = (error: unknown): never => {
      this.#stop(error as WaybillError);
      throw error;
    };
    const encode = (item: unknown): Eventually<Frame> => {
      try {
        const frame = this.#responder.encode(item, headers);
        return isPending(frame) ? frame.catch(refused) : frame;
      } catch (error) {
        return refused(error);
      }
    };
    if (middleware.length === 0) return encode(item);
    return itemThrough(middleware, item, this.#message!, "send").then(encode);
  }

  /** Trades the call's slot for a place among the open streams. */
  #openStream(): void {
    if (this.#streaming) return;
    this.#streaming = true;
    if (++this.#listening.openStreams > MOST_OPEN_STREAMS) {
      this.#stop(this.#tooBusy("open streams"));
    }
    this.#responder.announce();
    this.#listening.scheduler.freeSlot(this);
  }

  /** Tells both the caller and the listener why the call ends here. */
  #stop(reason: WaybillError): void {
    this.#responder.refuse(reason);
    this.#attempt.abort(reason);
  }

  #tooBusy(what: string): WaybillError {
    return new WaybillError(
      "unavailable",
      `The listener of ${this.#arrival.topic} has too many ${what}`,
    );
  }
}
