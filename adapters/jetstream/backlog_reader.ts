// A consumer shows what it still owes only by delivering it. So this pulls as a member would, and
// holds what is to stay until the end.
import { Buffer } from "node:buffer";
import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Frame } from "../../core/packet.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { Interest } from "../_nats/interest.ts";
import type { Link } from "../_nats/link.ts";
import type { Incoming } from "../_nats/reader.ts";
import type { Session } from "../_nats/session.ts";
import { NO_BYTES, readContents } from "../_nats/wire.ts";
import { pause } from "../_shared/back_off.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import { apiSubject, ask, NANOSECONDS } from "./api.ts";
import type { ConsumerInfo, Group } from "./declare_consumer.ts";
import type { StreamInfo } from "./declare_stream.ts";
import { NO_MESSAGE, pullRefusal, refusal } from "./error_codes.ts";

/** Of the largest events, these stay below the 64 MB that the server buffers for one client. */
const BATCH = 50;
const LOOK_EVERY = 250;
/** How the server ends a pull that it cannot fill. */
const NO_MORE = [404, 408];
/** `$JS.ACK.[domain.account.]stream.consumer.deliveries.position.count.time.pending[.token]` */
const ACK_SUBJECT = /^(?:[^.]*\.){4}(?:(?:[^.]*\.){2})??\d+\.(\d+)\.\d+\.(\d+)\.\d+/;
const encoder = new TextEncoder();
const RELEASE = encoder.encode("-NAK");
const RENEW = encoder.encode("+WPI");

/** An event's place in its stream. `time` is in nanoseconds. */
export interface Position {
  readonly sequence: number;
  readonly time: string;
}

interface Taken extends Position {
  readonly message?: Frame & { readonly subject: string };
}

/** One reading, on one connection. */
export class BacklogReader {
  readonly #session: Session;
  /** The ack subject of each event in hand, by its sequence number. */
  readonly #held = new Map<number, string>();
  #receive: (message: Incoming) => void = () => {};
  #pulls = 0;

  constructor(
    private readonly link: Link,
    private readonly group: Group,
    private readonly info: ConsumerInfo,
    private readonly inbox: string,
    private readonly afterSuccessor: (position: Position) => boolean | undefined,
  ) {
    this.#session = link.connected();
  }

  async *read(): AsyncGenerator<QueuedBatch> {
    const { link, group: { store: { stream } } } = this;
    const described = await ask<StreamInfo>(link, `STREAM.INFO.${stream}`);
    if (described.error) throw refusal(`describe the stream "${stream}"`, described.error);
    const last = described.state.last_seq;
    const interest = new Interest(link, `${this.inbox}.*`, undefined, (m) => this.#receive(m));
    await interest.start();
    const renewal = setInterval(() => this.#tellAll(RENEW), this.#ackWait / 3);
    try {
      const early = (await this.#takeDelivered()).filter(({ sequence }) => sequence <= last);
      for (let at = 0; at < early.length; at += BATCH) {
        yield await this.#batchOf(early.slice(at, at + BATCH));
      }
      for (let reached = 0; reached < last;) {
        const { taken, ended } = await this.#pull(BATCH);
        yield await this.#batchOf(taken.filter(({ sequence }) => sequence <= last));
        if (ended && taken.length === 0) return;
        reached = Math.max(reached, ...taken.map(({ sequence }) => sequence));
      }
    } finally {
      clearInterval(renewal);
      this.#tellAll(RELEASE);
      await interest.stop();
    }
  }

  get #ackWait(): number {
    return this.info.config.ack_wait / NANOSECONDS;
  }

  /**
   * What a dead member held comes again only as its leases lapse, and must still go first. Newer
   * events come meanwhile, so it asks slowly. Only the positions are kept, since they may be many.
   */
  async #takeDelivered(): Promise<Taken[]> {
    const all: Position[] = [];
    let { num_ack_pending: left } = this.info;
    let deadline = performance.now() + 2 * this.#ackWait;
    for (let size = 1; left > 0 && performance.now() < deadline;) {
      const { taken } = await this.#pull(size);
      all.push(...taken.map(({ sequence, time }) => ({ sequence, time })));
      const old = taken.filter(({ sequence }) => sequence <= this.info.delivered.stream_seq).length;
      left -= old;
      if (old > 0) deadline = performance.now() + 2 * this.#ackWait;
      if (old < size) await pause(LOOK_EVERY, this.link.signal);
      size = old < size ? 1 : Math.min(left, BATCH);
    }
    if (left > 0) await this.#requireAllInHand();
    return all.sort((a, b) => a.sequence - b.sequence);
  }

  /** Those that never came may have passed a limit of the stream, or be in somebody else's hands. */
  async #requireAllInHand(): Promise<void> {
    const { store, name } = this.group;
    const info = await ask<ConsumerInfo>(this.link, `CONSUMER.INFO.${store.stream}.${name}`);
    if (info.error) throw refusal(`describe the consumer "${name}"`, info.error);
    if (info.num_ack_pending <= this.#held.size) return;
    throw new WaybillError("unavailable", "some of its events are still leased; try again later");
  }

  /** Gives those that are not in hand already. `ended` if the server had no more. */
  async #pull(size: number): Promise<{ taken: Taken[]; ended: boolean }> {
    const { link, group: { store, name } } = this;
    const batch = Math.min(size, this.info.config.max_batch || size);
    const inbox = `${this.inbox}.${++this.#pulls}`;
    const taken: Taken[] = [];
    const ended = deferred<boolean>();
    let received = 0;
    this.#receive = (message) => {
      const { reply, status, subject } = message;
      if (!reply) {
        if (subject !== inbox) return;
        if (NO_MORE.includes(status)) return ended.resolve(true);
        return ended.reject(pullRefusal(name, status, message.statusText));
      }
      const [, position, time] = ACK_SUBJECT.exec(reply) ?? [];
      const sequence = Number(position);
      if (!this.#held.has(sequence)) taken.push({ sequence, time, message });
      this.#held.set(sequence, reply);
      if (++received === batch) ended.resolve(false);
    };
    const request = encoder.encode(JSON.stringify({ batch, no_wait: true }));
    const subject = apiSubject(link, `CONSUMER.MSG.NEXT.${store.stream}.${name}`);
    this.#session.send(subject, request, undefined, inbox);
    return {
      taken,
      ended: await answerWithin(link.settings.sendTimeout, link.signal, ended.promise),
    };
  }

  async #batchOf(taken: Taken[]): Promise<QueuedBatch> {
    const sequences = new Map<QueuedEvent, number>();
    const messages = await Promise.all(taken.map((one) => one.message ?? this.#get(one)));
    for (const [at, message] of messages.entries()) {
      if (!message) continue;
      const { sequence, time } = taken[at];
      sequences.set({
        topic: this.group.store.topicOf(message.subject),
        id: `${time}-${sequence}`,
        payload: message.payload,
        headers: message.headers,
        afterSuccessor: this.afterSuccessor(taken[at]),
      }, sequence);
    }
    return {
      events: [...sequences.keys()],
      remove: (events) => this.#acknowledge(events.map((event) => sequences.get(event)!)),
    };
  }

  async #get({ sequence }: Position): Promise<Taken["message"]> {
    type Stored = { message: { subject: string; hdrs?: string; data?: string } };
    const { stream } = this.group.store;
    const answer = await ask<Stored>(this.link, `STREAM.MSG.GET.${stream}`, { seq: sequence });
    if (answer.error?.err_code === NO_MESSAGE) return undefined;
    if (answer.error) throw refusal(`read the stream "${stream}"`, answer.error);
    const { subject, hdrs = "", data = "" } = answer.message;
    const head = Buffer.from(hdrs, "base64");
    const raw = Buffer.concat([head, Buffer.from(data, "base64")]);
    return { subject, ...readContents(raw, 0, head.length, raw.length) };
  }

  /** The server takes acknowledgements in order, so its answer to the last stands for all. */
  async #acknowledge(sequences: number[]): Promise<void> {
    const subjects = sequences.map((sequence) => this.#held.get(sequence)!);
    for (const sequence of sequences) this.#held.delete(sequence);
    const last = subjects.pop();
    for (const subject of subjects) this.#session.send(subject, NO_BYTES);
    if (last) await this.#session.request(last, "", this.link.settings.sendTimeout);
  }

  #tellAll(verdict: Uint8Array): void {
    if (this.link.session !== this.#session) return;
    for (const subject of this.#held.values()) this.#session.send(subject, verdict);
  }
}
