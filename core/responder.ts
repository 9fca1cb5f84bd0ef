import { about } from "./about.ts";
import type { Alarm } from "./alarms.ts";
import type { Format } from "./bodies.ts";
import { type CallKind, readCallHeader, wallClock } from "./call_header.ts";
import { bytes, type Codec, json, MSGPACK_TYPE, text } from "./codec.ts";
import { BODY } from "./empty_body.ts";
import { WaybillError } from "./errors.ts";
import type { Eventually } from "./eventually.ts";
import { badReply, controlFrame, errorFrame, kindOf, THE_REPLY } from "./frames.ts";
import { PAYLOAD_ONLY } from "./headers.ts";
import type { Slot } from "./inbox.ts";
import type { Listening } from "./listening.ts";
import type { Frame, ReturnPath, WireHeaders } from "./packet.ts";
import type { StreamReader } from "./stream_reader.ts";
import type { StreamWriter } from "./stream_writer.ts";
import type { Arrival } from "./unpack.ts";
import { CALL, CONTENT_TYPE, FROM, GROUP } from "./wire.ts";

/** A call that is answered sooner than this costs two messages and no more. */
const ANNOUNCE_AFTER = 25;
const ROUNDS_PER_LEASE = 5;
/** On a slow loop a round is one turn, and a sign that is relayed takes more turns than those. */
const LAST_TURNS = 30;

/**
 * A listener's line to one caller. It carries the frames both ways, and notices when the caller
 * has cancelled, run out of time or died.
 */
export class Responder implements Slot {
  readonly kind: CallKind;
  /** By `performance.now()`, like the deadline. */
  readonly arrived: number = performance.now();
  /** For a stream it only limits the wait for a turn. */
  readonly deadline: number;
  /** True once the caller has had its last frame, or wants no more. */
  closed = false;
  writer?: StreamWriter;
  reader?: StreamReader;
  readonly #listening: Listening;
  readonly #arrival: Arrival;
  readonly #replyTo: ReturnPath;
  readonly #onLost: (reason: WaybillError) => void;
  /** A plain client takes the first frame for the answer, so it is sent no other. */
  readonly #plain: boolean;
  #slot?: string;
  #alarm?: Alarm;
  #silentRounds = 0;

  constructor(
    listening: Listening,
    arrival: Arrival,
    replyTo: ReturnPath,
    onLost: (reason: WaybillError) => void,
  ) {
    this.#listening = listening;
    this.#arrival = arrival;
    this.#replyTo = replyTo;
    this.#onLost = onLost;
    const header = readCallHeader(arrival.packet.headers[CALL], wallClock(this.arrived));
    this.#plain = !header;
    this.kind = header?.kind ?? "request";
    this.deadline = header ? this.arrived + header.remaining : Infinity;
  }

  /** The call was not answered at once, so from here on its caller has to be watched. */
  watch(): void {
    if (this.closed || this.#plain || this.#alarm) return;
    const due = Math.min(this.arrived + ANNOUNCE_AFTER, this.deadline);
    this.#alarm = this.#listening.parts.alarms.at(due, () => this.announce());
  }

  /** Gives the caller a way back, for credit, uploads and cancellation. */
  announce(): void {
    if (this.closed || this.#plain || this.#slot !== undefined) return;
    this.#slot = this.#listening.parts.inbox.open(this);
    this.#send(controlFrame("open"), this.#slot);
    this.#check();
  }

  /** An answer or an item, in the route's codec or else the one that the caller used. */
  encode(value: unknown, headers: WireHeaders): Eventually<Frame> {
    const { parts: { bodies }, topic: { reply: schema } } = this.#listening;
    const { packet, topic } = this.#arrival;
    const routed = this.#routeCodec();
    const asked: string | undefined = packet.headers[CONTENT_TYPE];
    const used = asked === undefined ? undefined : bodies.codecFor(asked);
    const codec = routed ?? (used === text || used === bytes ? undefined : used);
    // JSON for JSON goes without saying, which leaves most answers with no header at all.
    const impliedType = used === json ? json.contentType : undefined;
    const format: Format = {
      what: `${THE_REPLY} ${topic}`,
      codec,
      schema,
      isReply: true,
      impliedType,
    };
    // On a route for text or bytes, the caller would take it for a plain responder's empty answer.
    if (value === undefined && (used !== json || routed === text || routed === bytes)) {
      if (!this.#plain) headers[BODY] = "none";
    }
    return bodies.write(value, format, headers);
  }

  send(frame: Frame): void {
    if (this.closed) return;
    const refusal = this.#send(frame);
    if (!refusal) return;
    const { topic } = this.#arrival;
    this.#listening.log.warn("call failed", { ...about(this.#arrival), error: refusal });
    const reason = `${THE_REPLY} ${topic} cannot be sent: ${refusal.message}`;
    this.#send(this.#errorFrame(badReply(new WaybillError(refusal.code, reason))));
    this.fail(refusal);
  }

  /** Sends the last frame. */
  conclude(frame: Frame): void {
    this.send(frame);
    this.close();
  }

  refuse(error: WaybillError): void {
    if (!this.closed) this.conclude(this.#errorFrame(error));
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    const { alarms, inbox } = this.#listening.parts;
    alarms.cancel(this.#alarm);
    if (this.#slot !== undefined) inbox.close(this.#slot);
    this.writer?.stop();
    this.reader?.end(new WaybillError("cancelled", "The call ended before its upload did"));
  }

  receive(frame: Frame): void {
    this.#silentRounds = 0;
    const kind = kindOf(frame);
    if (kind === "credit") this.writer?.credit(frame);
    else if (kind === "item" || kind === "end") this.reader?.receive(frame);
    else if (kind === "cancel") this.fail(new WaybillError("cancelled", "The caller cancelled"));
  }

  /** The caller is out of reach, or wants nothing more. */
  fail(reason: WaybillError): void {
    if (this.closed) return;
    this.reader?.abort(reason);
    this.close();
    this.#onLost(reason);
  }

  #routeCodec(): Codec | undefined {
    const { source, topic, codec } = this.#arrival;
    const { routes } = this.#listening.parts;
    return (source.binding ? source.replyCodec : routes.replyCodecOf(topic)) ?? codec;
  }

  /** A client that gets no headers cannot be told that an error is JSON, and reads MessagePack. */
  #errorFrame(error: WaybillError): Frame {
    const codec = PAYLOAD_ONLY in this.#arrival.packet.headers ? this.#routeCodec() : undefined;
    if (codec?.contentType !== MSGPACK_TYPE) return errorFrame(error);
    try {
      return errorFrame(error, codec);
    } catch {
      // Its `data` is nested more deeply than MessagePack's encoder goes.
      return errorFrame(new WaybillError(error.code, error.message), codec);
    }
  }

  #send(frame: Frame, slot?: string): WaybillError | void {
    const { parts, settings: { group, broadcast } } = this.#listening;
    if (this.#slot !== undefined || this.kind === "gather") {
      const headers = { ...frame.headers };
      if (this.#slot !== undefined) headers[FROM] = `${parts.instance}.${this.#slot}`;
      if (this.kind === "gather") {
        headers[GROUP] = broadcast ? `${group} ${parts.freshId()}` : group;
      }
      frame = { payload: frame.payload, headers };
    }
    return this.#replyTo.send(frame, slot);
  }

  /** A request ends at its deadline. A stream has none, so a silent reader is asked for a sign. */
  #check(): void {
    if (this.closed) return;
    const { alarms } = this.#listening.parts;
    alarms.cancel(this.#alarm);
    if (this.kind !== "stream") {
      this.#alarm = alarms.at(
        this.deadline,
        () => this.fail(new WaybillError("timeout", "The caller's deadline has passed")),
      );
      return;
    }
    const { lease } = this.#arrival.source.link.settings;
    // Rounds are counted, not time, so that a pause of this process is not blamed on the reader.
    const overdue = this.#silentRounds > ROUNDS_PER_LEASE;
    this.#alarm = alarms.after(overdue ? 1 : lease / ROUNDS_PER_LEASE, () => {
      if (++this.#silentRounds <= ROUNDS_PER_LEASE + LAST_TURNS) {
        if (this.#silentRounds > 1 && !overdue) this.#send(controlFrame("ping"), this.#slot);
        return this.#check();
      }
      const reason = `The reader of ${this.#arrival.topic} was silent for ${lease} ms`;
      this.#send(errorFrame(new WaybillError("unavailable", reason)));
      this.fail(new WaybillError("cancelled", reason));
    });
  }
}
