import type { Attempt } from "../../core/attempt.ts";
import { WaybillError } from "../../core/errors.ts";
import { THE_REPLY } from "../../core/frames.ts";
import type { Listening } from "../../core/listening.ts";
import { isStream, type Message } from "../../core/message.ts";
import { itemThrough } from "../../core/middleware.ts";

const MOST_ITEMS = 100;
const MOST_BYTES = 4 * 1024 * 1024;

/** What a rehearsed listener gives back, as a caller would get it. A stream is read only so far. */
export class ReplyReader {
  reply: unknown;
  items?: unknown[];
  /** True if the stream had more. */
  truncated = false;
  readonly #listening: Listening;
  readonly #attempt: Attempt;
  #bytes = 0;

  constructor(listening: Listening, attempt: Attempt) {
    this.#listening = listening;
    this.#attempt = attempt;
  }

  /** Reads a stream, and passes anything else on for the middleware to see. */
  async drain(reply: unknown, message: Message): Promise<unknown> {
    if (!isStream(reply)) return reply;
    const items = this.items ??= [];
    const middleware = message.kind === "stream" ? this.#listening.layers.stack.item : [];
    for await (const item of reply) {
      this.#attempt.checkAwaited();
      if (message.kind === "request") {
        this.items = undefined;
        this.#cancel();
        return item;
      }
      const value = await this.#carry(
        await itemThrough(middleware, item, message, "send"),
        message,
      );
      this.truncated = items.length >= MOST_ITEMS || this.#bytes > MOST_BYTES;
      if (this.truncated) return this.#cancel();
      items.push(value);
    }
  }

  async conclude(outcome: unknown, message: Message): Promise<void> {
    const reply = await this.drain(outcome, message);
    if (reply === undefined && this.items) return;
    const value = await this.#carry(reply, message);
    if (message.kind === "stream") (this.items ??= []).push(value);
    else this.reply = value;
  }

  #cancel(): void {
    this.#attempt.abort(new WaybillError("cancelled", "The dry run wants no more items"));
  }

  async #carry(value: unknown, { topic, kind }: Message): Promise<unknown> {
    const { parts: { bodies, routes }, topic: { reply: schema } } = this.#listening;
    const { codec, replyCodec = codec } = routes.to(topic);
    const format = { what: `${THE_REPLY} ${topic}`, codec: replyCodec };
    try {
      const checked = { ...format, schema: kind === "event" ? undefined : schema };
      const frame = await bodies.write(value, checked, {});
      this.#bytes += frame.payload.length;
      return await bodies.read(frame, format);
    } catch (error) {
      // Nobody reads what an event's listener returns, so it cannot fail the event.
      if (kind !== "event") throw error;
    }
  }
}
