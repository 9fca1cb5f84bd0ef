import { setImmediate } from "node:timers/promises";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Outgoing } from "../../core/packet.ts";
import { covers } from "../../core/pattern.ts";
import { Queue } from "../../core/queue.ts";
import { notConnected } from "../_nats/failure.ts";
import type { Link } from "../_nats/link.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import type { Outcome } from "./confirmation.ts";
import { declareStream } from "./declare_stream.ts";
import { type ApiError, STORE_FAILED, storeRefusal } from "./error_codes.ts";
import type { Store } from "./layout.ts";
import { SendWindow } from "./send_window.ts";
import { storedHeaders } from "./stored_headers.ts";

/** How long a replicated stream may leave the oldest send unanswered before it is repeated. */
const REPEAT_AFTER = 500;
/** A leader that can store nothing steps down after this long, so no send is in process for longer. */
const LONGEST_IN_PROCESS = 10_000;

interface Send {
  readonly event: Outgoing;
  readonly store: Store;
  readonly subject: string;
  /** The number that ends its reply subject. */
  readonly reply: number;
  readonly id: string;
  size: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** Stores events in one stream, in order and many at a time. The core repeats what is given back. */
export class StreamPublisher {
  #waiting = new Queue<Send>();
  readonly #window = new SendWindow<Send>();
  /** An event that is sent again keeps its id, in case the first send was stored. */
  #earlierIds = new WeakMap<Outgoing, string>();
  /** The stream's subjects, for each route that has been checked against it. */
  #declared = new WeakMap<Store, string[]>();
  #declaring = false;
  #consumersBack: Promise<unknown> = Promise.resolve();
  /** Set from a passing refusal until the core knows of it, so that no event overtakes that one. */
  #refusal?: unknown;
  #count = 0;
  #inProcessSince?: number;
  #watchdog?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly link: Link,
    private readonly stream: string,
    private readonly replyPrefix: string,
    private readonly idPrefix: string,
  ) {}

  publish(event: Outgoing, store: Store, subject: string): Promise<void> {
    if (this.#refusal) return Promise.reject(this.#refusal);
    return new Promise((resolve, reject) => {
      const reply = this.#count++;
      const id = this.#earlierIds.get(event) ?? this.idPrefix + reply;
      this.#waiting.push({ event, store, subject, reply, id, size: 0, resolve, reject });
      this.#sendWaiting();
    });
  }

  /** After a reconnection. An emptied server keeps no event until its consumer is made again. */
  waitForConsumer(restored: Promise<void>): void {
    this.#consumersBack = Promise.all([this.#consumersBack, restored]).then(ignore);
  }

  answer(reply: number, outcome: Outcome): void {
    const send = this.#window.get(reply);
    if (!send || outcome === "unrelated") return;
    if (outcome === "in process") return this.#inProcess();
    this.#inProcessSince = undefined;
    if (outcome === "no stream") {
      const problem = `the stream "${this.stream}" does not answer`;
      return this.giveBack(new WaybillError("unavailable", problem));
    }
    this.#window.remove(reply);
    if (outcome === "stored") send.resolve();
    else this.#refuse(send, outcome);
    this.#proceed();
  }

  /** The user may not publish to `subject`. */
  forbidden(subject: string, error: WaybillError): void {
    const send = this.#window.all().find((one) => one.subject === subject);
    if (!send) return;
    this.#window.remove(send.reply);
    send.reject(error);
    this.#proceed();
  }

  /** Rejects every send, for the core to repeat in the same order. */
  giveBack(error: unknown): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
    this.#declared = new WeakMap();
    for (const send of this.#window.restart()) this.#rejectForNow(send, error);
    this.#rejectWaiting(error);
    setImmediate().then(() => this.#refusal = undefined);
  }

  #proceed(): void {
    if (!this.#refusal) this.#sendWaiting();
    else if (this.#window.size === 0) this.giveBack(this.#refusal);
  }

  #sendWaiting(): void {
    for (let send; (send = this.#waiting.peek()) && this.#window.hasRoom;) {
      const captured = this.#declared.get(send.store);
      if (!captured) return void this.#declare(send.store);
      this.#waiting.shift();
      try {
        this.#send(send, captured);
      } catch (error) {
        send.reject(error);
      }
    }
  }

  #send(send: Send, captured: string[]): void {
    const { event, store, subject } = send;
    if (event.withdrawn) throw notConnected();
    if (!store.own && !captured.some((pattern) => covers(pattern, subject))) {
      this.#declared.delete(store);
      throw new WaybillError("config", `The stream "${store.stream}" does not store "${subject}"`);
    }
    this.#write(send);
    if (this.#watchdog === undefined) this.#watch();
  }

  #write(send: Send): void {
    const { event: { headers, payload }, subject, reply, id } = send;
    const block = storedHeaders(headers, id);
    send.size = this.link.measure(payload, block);
    this.link.connected().send(subject, payload, block, this.replyPrefix + reply);
    this.#window.add(reply, send);
  }

  async #declare(store: Store): Promise<void> {
    if (this.#declaring) return;
    this.#declaring = true;
    // The rest of a long burst would use up the request's time before it had even left.
    await setImmediate();
    await this.#consumersBack;
    try {
      const { config } = await declareStream(this.link, store);
      if (this.link.session) this.#declared.set(store, config.subjects ?? []);
      this.#window.replicated = config.num_replicas > 1;
    } catch (error) {
      if (isUnavailable(error)) this.giveBack(error);
      while (this.#waiting.peek()?.store === store) this.#waiting.shift()!.reject(error);
    }
    this.#declaring = false;
    this.#sendWaiting();
  }

  /** The sends that have already left are still answered, each for itself. */
  #refuse(send: Send, refused: ApiError): void {
    const error = storeRefusal(`store the event in the stream "${this.stream}"`, refused);
    if (!isUnavailable(error)) return send.reject(error);
    this.#rejectForNow(send, error);
    this.#rejectWaiting(error);
    // It is not stored, but a full stream's leader has noted its id, and would drop a repeat.
    if (refused.err_code === STORE_FAILED) this.#earlierIds.delete(send.event);
  }

  #rejectWaiting(error: unknown): void {
    this.#refusal = error;
    while (this.#waiting.size > 0) this.#rejectForNow(this.#waiting.shift()!, error);
  }

  #rejectForNow({ event, id, reject }: Send, error: unknown): void {
    this.#earlierIds.set(event, id);
    reject(error);
  }

  /** The first send is still to be confirmed, unless the leader dropped it and kept its id. */
  #inProcess(): void {
    const now = performance.now();
    if (now - (this.#inProcessSince ??= now) < LONGEST_IN_PROCESS) return;
    this.giveBack(this.#unconfirmed());
    this.#earlierIds = new WeakMap();
    this.#inProcessSince = undefined;
  }

  /**
   * Silence comes from a leader that has gone, or from a deleted stream if anybody else subscribes
   * to its subjects. The round trip shows that the sends have arrived, and the answers been read.
   */
  #watch(oldest: Send | undefined = this.#window.oldest, since: number = performance.now()): void {
    const patience = this.link.settings.sendTimeout / 3;
    const watchdog = this.#watchdog = oldest && setTimeout(async () => {
      if (this.#window.oldest === oldest) await this.link.flush();
      if (this.#watchdog !== watchdog) return;
      if (this.#window.oldest !== oldest) return this.#watch();
      if (performance.now() - since >= patience || (this.#refusal && this.#window.replicated)) {
        return this.giveBack(this.#refusal ?? this.#unconfirmed());
      }
      if (this.#window.replicated) this.#repeatOldest();
      this.#watch(oldest, since);
    }, Math.min(REPEAT_AFTER, patience));
  }

  /** The answer to either send of it will do. The others follow once that has come. */
  #repeatOldest(): void {
    const [oldest, ...others] = this.#window.restart();
    const waiting = this.#waiting;
    this.#waiting = new Queue();
    for (const send of others) this.#waiting.push(send);
    while (waiting.size > 0) this.#waiting.push(waiting.shift()!);
    this.#write(oldest);
  }

  #unconfirmed(): WaybillError {
    return new WaybillError("unavailable", "JetStream did not confirm the event");
  }
}
