import type { Host } from "../../../core/adapter.ts";
import { readCallHeader } from "../../../core/call_header.ts";
import { EMPTY } from "../../../core/codec.ts";
import { WaybillError } from "../../../core/errors.ts";
import { controlFrame, countOf, errorFrame, kindOf, remoteError } from "../../../core/frames.ts";
import type { Frame, Outgoing, ReturnPath } from "../../../core/packet.ts";
import { Queue } from "../../../core/queue.ts";
import { costOf, WINDOW } from "../../../core/stream_window.ts";
import { CALL, FROM, GROUP } from "../../../core/wire.ts";
import {
  bodyOf,
  END,
  END_WITH_ERROR,
  type Envelope,
  NOT_JSON,
  readEnvelope,
  RESPONSE,
} from "./envelope.ts";

/** Turns the feedback on one call's list into frames, no faster than the caller gives credit. */
export class FeedbackReader implements ReturnPath {
  readonly #streams: boolean;
  readonly #held = new Queue<Frame>();
  /** The services that have been heard. A stream has one. */
  readonly #sources = new Set<string>();
  #count = 0;
  #spent = 0;
  #credit = 0;

  constructor(
    private readonly call: Outgoing,
    private readonly slot: string,
    private readonly host: Host,
  ) {
    this.#streams = readCallHeader(call.headers[CALL])?.kind === "stream";
  }

  get ended(): boolean {
    return this.call.withdrawn;
  }

  /** While it is not, further feedback waits in Redis. */
  get hungry(): boolean {
    return this.#held.size === 0;
  }

  take(payload: Uint8Array): void {
    const feedback = readEnvelope(payload);
    if (!feedback) return this.fail(new WaybillError("invalid", "a reply is not streamback's"));
    if (![RESPONSE, END, END_WITH_ERROR].includes(feedback.event!)) return;
    const source = String(feedback.sourceGroup);
    if ((this.call.group ?? source) !== source) return;
    const known = this.#sources.has(source);
    if (this.#streams ? !known && this.#sources.size > 0 : known) return;
    this.#sources.add(source);
    const frame = this.#frameOf(feedback);
    this.#held.push({ ...frame, headers: { ...frame.headers, [FROM]: source, [GROUP]: source } });
    this.#flow();
  }

  send(frame: Frame): void {
    if (kindOf(frame) !== "credit") return;
    this.#credit = countOf(frame);
    queueMicrotask(() => this.#flow());
  }

  fail({ code, message }: WaybillError): void {
    const error = new WaybillError(code, `Cannot call "${this.call.topic}": ${message}`);
    this.host.fail(this.slot, error);
  }

  #frameOf(feedback: Envelope): Frame {
    if (feedback.event === END_WITH_ERROR) {
      return errorFrame(remoteError(this.call.topic, new Error(String(feedback.error))));
    }
    if (!feedback.isJson) {
      return errorFrame(remoteError(this.call.topic, new Error(`its reply ${NOT_JSON}`)));
    }
    if (feedback.event === END) {
      return this.#streams ? controlFrame("end", this.#count) : { payload: EMPTY, headers: {} };
    }
    const payload = this.#answerIn(feedback);
    return this.#streams
      ? { ...controlFrame("item", this.#count++), payload }
      : { payload, headers: {} };
  }

  /** `respond(payload=…)` sends that in place of a value. A caller gets no headers to hold both. */
  #answerIn({ value, payload }: Envelope): Uint8Array {
    if (value !== undefined && payload !== undefined) {
      const reason = "a streamback reply has a value, so it lost its other payload fields";
      this.host.dropped(1, { reason, topic: this.call.topic });
    }
    return bodyOf(value ?? payload);
  }

  #flow(): void {
    while (this.#held.size > 0 && !(this.#streams && this.#spent - this.#credit >= WINDOW)) {
      const frame = this.#held.shift()!;
      this.#spent += costOf(frame);
      this.host.receive(this.slot, frame, this.#streams ? this : undefined);
    }
  }
}
