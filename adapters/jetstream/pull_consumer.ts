import { nextTick } from "node:process";
import type { Consumer, Receiver } from "../../core/adapter.ts";
import { messageOf } from "../../core/errors.ts";
import { hasWildcard } from "../../core/pattern.ts";
import { Interest } from "../_nats/interest.ts";
import type { Dependant, Link } from "../_nats/link.ts";
import type { Incoming } from "../_nats/reader.ts";
import type { Session } from "../_nats/session.ts";
import { NO_BYTES } from "../_nats/wire.ts";
import { backOff, isUnavailable } from "../_shared/back_off.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { apiSubject, ask, NANOSECONDS } from "./api.ts";
import { StoredCrashCounts } from "./crash_counts.ts";
import {
  applyLease,
  applyLimit,
  type ConsumerInfo,
  declareConsumer,
  type Group,
} from "./declare_consumer.ts";
import { PULL_EXPIRED, pullRefusal } from "./error_codes.ts";
import { Leases } from "./leases.ts";
import { StalledConsumer } from "./stalled_consumer.ts";

const BEATS_PER_LEASE = 3;
const LONGEST_LOOK = 1000;
/** How long a reconnection, and so every call, waits for the consumer. */
const LONGEST_RESTORE = 500;
const encoder = new TextEncoder();

/** One instance of a group. It keeps one pull open, for as many events as `prefetch` has room for. */
export class PullConsumer implements Consumer, Dependant {
  readonly crashCounts: StoredCrashCounts;
  readonly #leases: Leases;
  readonly #interest: Interest;
  readonly #stall: StalledConsumer;
  readonly #onlyTopic?: string;
  /** Absent while the consumer on the server is in doubt. */
  #config?: ConsumerInfo["config"];
  #state: "starting" | "pulling" | "stopped" | "closed" = "starting";
  /** The most events to hold. */
  #limit: number;
  #updatingLimit = false;
  #pulls = 0;
  /** How many events the open pull may still bring. */
  #expected = 0;
  #pullDue = false;
  #silentBeats = 0;
  #beat?: ReturnType<typeof setInterval>;
  #checking?: Promise<void>;
  /** How many pulls and checks have failed in a row. */
  #failures = 0;
  #reported = "";

  constructor(
    private readonly link: Link,
    private readonly group: Group,
    private readonly inbox: string,
    private readonly receiver: Receiver,
    /** Is told after a reconnection how long to hold back events for the consumer's sake. */
    private readonly onRestoring: (restored: Promise<void>) => void,
  ) {
    const { pattern, prefetch } = group.subscription;
    this.#limit = prefetch;
    this.#stall = new StalledConsumer(link, group);
    this.crashCounts = new StoredCrashCounts(link, group.name);
    this.#onlyTopic = hasWildcard(pattern) ? undefined : pattern;
    this.#leases = new Leases(link, () => this.#pullSoon());
    this.#interest = new Interest(link, `${inbox}.*`, undefined, (m) => this.#receive(m));
  }

  /** Makes ready to receive, or rejects and leaves nothing running. */
  async declare(): Promise<void> {
    const { link, group } = this;
    await link.patiently(() => this.#interest.start());
    link.dependants.add(this);
    try {
      await link.patiently(async () => {
        await applyLease(link, group, await declareConsumer(link, group));
        await this.#verify();
      });
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  start(): void {
    this.#state = "pulling";
    this.#pull();
  }

  extendPrefetch(extra: number): void {
    this.#limit = this.group.subscription.prefetch + extra;
    this.#updateLimit();
    this.#pullSoon();
  }

  async stop(): Promise<void> {
    const pulled = this.#state === "pulling";
    if (this.#state !== "closed") this.#state = "stopped";
    // The server drops a pull whose inbox has no subscriber.
    await this.#interest.stop();
    if (!pulled || this.#leases.size === 0) return;
    // If server 2.9 finds such a pull only as it redelivers a released event, it steps back, and
    // repeats one that is finished. Describing the consumer has it drop the pull first.
    const { store, name } = this.group;
    await waitAtMost(LONGEST_LOOK, ask(this.link, `CONSUMER.INFO.${store.stream}.${name}`));
  }

  async close(): Promise<void> {
    await this.stop();
    this.#state = "closed";
    this.link.dependants.delete(this);
    clearInterval(this.#beat);
    this.#leases.releaseAll();
    this.crashCounts.close();
    const { subscription, store, name } = this.group;
    if (!subscription.broadcast) return;
    const deletion = apiSubject(this.link, `CONSUMER.DELETE.${store.stream}.${name}`);
    this.link.session?.send(deletion, NO_BYTES);
  }

  lost(): void {
    this.#doubt();
    this.#checking = undefined;
    this.#failures = 0;
    clearInterval(this.#beat);
  }

  /** A stream that is away must not keep the link down for calls, or for other streams. */
  restore(): Promise<void> {
    const { lease, connectTimeout } = this.link.settings;
    this.#startBeat(lease);
    const checked = this.#check();
    this.onRestoring(waitAtMost(connectTimeout, checked));
    return waitAtMost(LONGEST_RESTORE, checked);
  }

  async #verify(): Promise<void> {
    const session = this.link.connected();
    const info = await declareConsumer(this.link, this.group), { created, config } = info;
    if (this.#state === "closed" || this.link.session !== session) return;
    this.#stall.found(info);
    this.#config = config;
    this.#silentBeats = 0;
    this.#leases.resume(created);
    this.#startBeat(Math.min(this.link.settings.lease, config.ack_wait / NANOSECONDS));
    this.#updateLimit();
    this.#pull();
  }

  /** A broadcast consumer expires unless it is pulled from, so there the server counts the room. */
  async #updateLimit(): Promise<void> {
    const { link, group } = this;
    if (!group.subscription.broadcast || this.#updatingLimit) return;
    this.#updatingLimit = true;
    try {
      while (this.#state === "pulling" && this.#config) {
        const known = this.#config, config = { ...known, max_ack_pending: this.#limit };
        if (known.max_ack_pending === config.max_ack_pending) break;
        await applyLimit(link, group, config);
        if (this.#config === known) this.#config = config;
      }
    } catch (error) {
      this.#report(error);
    }
    this.#updatingLimit = false;
  }

  #doubt(): void {
    this.#config = undefined;
    this.#expected = 0;
    this.#pulls++;
    this.#leases.suspend();
  }

  #startBeat(lease: number): void {
    clearInterval(this.#beat);
    if (this.#state === "closed" || !this.link.session) return;
    this.#beat = setInterval(() => {
      this.#leases.renew();
      // A pull can vanish without a word, as when its consumer is deleted or changes leader.
      if (++this.#silentBeats > BEATS_PER_LEASE) {
        this.#expected = 0;
        this.#check();
      } else if (!this.#config) this.#check();
    }, lease / BEATS_PER_LEASE);
  }

  #check(): Promise<void> {
    const { session } = this.link;
    return this.#checking ??= this.#verifyOn(session).finally(() => {
      if (this.link.session === session) this.#checking = undefined;
    });
  }

  /** Tries for as long as the trouble may pass. After a final refusal, the next beat tries. */
  async #verifyOn(session: Session | undefined): Promise<void> {
    const { link } = this;
    for (;; this.#failures++) {
      if (this.#failures > 0) await backOff(this.#failures - 1, link.signal);
      if (this.#state === "closed" || !session || link.session !== session) return;
      try {
        return await this.#verify();
      } catch (error) {
        this.#report(error);
        if (!isUnavailable(error)) return;
      }
    }
  }

  #report(error: unknown): void {
    if (!this.link.session || this.#reported === messageOf(error)) return;
    const { group, pattern } = this.group.subscription;
    this.#reported = messageOf(error);
    const level = isUnavailable(error) ? "warn" : "error";
    this.link.host.log[level]("cannot receive events", { group, pattern, error: this.#reported });
  }

  #pullSoon(): void {
    if (this.#pullDue || this.#expected > 0) return;
    this.#pullDue = true;
    nextTick(() => {
      this.#pullDue = false;
      this.#pull();
    });
  }

  #pull(): void {
    if (this.#state !== "pulling" || !this.#config || this.#expected > 0) return;
    const { subscription: { prefetch, broadcast }, store, name } = this.group;
    const room = broadcast ? prefetch : Math.min(prefetch, this.#limit - this.#leases.size);
    if (room <= 0) return;
    const { max_batch, max_expires, ack_wait } = this.#config;
    const lease = Math.min(this.link.settings.lease * NANOSECONDS, ack_wait);
    const batch = this.#expected = Math.min(room, max_batch || room);
    const wait = this.#stall.takeQuickPull() ? NANOSECONDS : lease / 2;
    const expires = Math.ceil(Math.min(wait, max_expires || lease));
    this.link.session?.send(
      apiSubject(this.link, `CONSUMER.MSG.NEXT.${store.stream}.${name}`),
      encoder.encode(JSON.stringify({ batch, expires })),
      undefined,
      `${this.inbox}.${++this.#pulls}`,
    );
  }

  #receive(message: Incoming): void {
    const { reply } = message;
    if (!reply) return this.#notice(message);
    this.#heard();
    const topic = this.#onlyTopic ?? this.group.store.topicOf(message.subject);
    const delivery = this.#leases.take(topic, message, reply);
    if (--this.#expected <= 0) this.#pullSoon();
    if (delivery) this.receiver.event(delivery);
  }

  #heard(): void {
    this.#silentBeats = this.#failures = 0;
    this.#reported = "";
  }

  #notice({ subject, status, statusText }: Incoming): void {
    if (subject !== `${this.inbox}.${this.#pulls}`) return;
    if (status === PULL_EXPIRED) {
      this.#heard();
      this.#expected = 0;
      this.#stall.expired(this.#leases.size);
      return this.#pull();
    }
    const error = pullRefusal(this.group.name, status, statusText);
    this.#doubt();
    if (!isUnavailable(error)) return this.#report(error);
    this.#failures++;
    this.#check();
  }
}
