import type { Consumer, CrashCounts, Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { backOff, whenAvailable } from "../_shared/back_off.ts";
import type { Arrivals } from "./arrivals.ts";
import { LoggedCrashCounts } from "./crash_counts.ts";
import { declareGroup } from "./declare_group.ts";
import { failureOf, isAway, QueueAway } from "./failure.ts";
import type { Layout } from "./layout.ts";
import { Leases } from "./leases.ts";
import type { Dependant, Link } from "./link.ts";
import { Releases } from "./releases.ts";
import type { Session } from "./session.ts";
import { settlesWithin } from "./settles_within.ts";

const LARGEST_PREFETCH = 65_535;
/** How long one queue that refuses may keep a whole bus from counting as back. */
const RESTORE_PATIENCE = 2000;
/** How long a queue may take to accept a consumer. */
const CONSUME_PATIENCE = 4000;

/** This instance's place on a queue of events: a channel with one consumer. */
export class QueueConsumer implements Consumer, Dependant {
  readonly restoresLast = true;
  readonly crashCounts: CrashCounts;
  #leases?: Leases;
  #extra = 0;
  /** Lowered when the server's `consumer_timeout` shows that so many cannot be done in time. */
  #mostExtra = Infinity;
  /** Starts a consumer on the current channel. */
  #takeEvents?: () => Promise<void>;
  #consumerTag?: string;
  #joining: Promise<void> = Promise.resolve();
  #rejoining?: Session;
  /** Once it is known to exist. */
  #queue?: string;
  #private?: { readonly session: Session; readonly id: string };
  readonly #stopping = new AbortController();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly subscription: Subscription,
    private readonly arrivals: Arrivals,
  ) {
    this.crashCounts = new LoggedCrashCounts(link, layout.queue("crashes", subscription));
  }

  /** A queue that exists and is away is joined later, so that it stops no other listener. */
  async start(): Promise<void> {
    await this.link.withSession(async (session) => {
      try {
        await this.#join(session);
      } catch (error) {
        if (!isAway(error) || this.#queue === undefined) throw error;
        const reported = this.#report(error);
        this.#rejoin(session, reported);
      }
      session.signal.throwIfAborted();
      this.link.dependants.add(this);
    });
  }

  lost(): void {
    if (this.#leases) this.#leases.lost = true;
  }

  async restore(session: Session): Promise<void> {
    const joining = whenAvailable(() => this.#join(session), RESTORE_PATIENCE, session.signal)
      .catch(() => void this.#rejoin(session));
    await settlesWithin(session.patience, joining);
  }

  rebind(session: Session): Promise<void> {
    return this.restore(session);
  }

  extendPrefetch(extra: number): void {
    this.#extra = extra;
    this.#makeRoom();
  }

  async flush(): Promise<void> {
    await this.#leases?.flush();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.link.session?.briefly(async () => {
      await this.#joining.catch(() => {});
      if (this.#leases?.lost !== false || this.#consumerTag === undefined) return;
      await this.#leases.channel.cancel(this.#consumerTag);
    });
  }

  async close(): Promise<void> {
    this.link.dependants.delete(this);
    const { session } = this.link;
    await session?.briefly(async () => {
      await this.#joining.catch(() => {});
      await this.#leases?.close();
      const queue = this.#queue;
      if (!this.subscription.broadcast || !this.layout.quorum || queue === undefined) return;
      await session.aside((channel) => channel.deleteQueue(queue));
    });
  }

  /** Sets up whatever is missing, one attempt at a time. */
  #join(session: Session): Promise<void> {
    const attempt = () => this.#attach(session).catch((error) => Promise.reject(failureOf(error)));
    return this.#joining = this.#joining.then(attempt, attempt);
  }

  async #attach(session: Session): Promise<void> {
    if (this.#stopping.signal.aborted) return;
    session.signal.throwIfAborted();
    const { layout, subscription } = this;
    const { queue, away } = await declareGroup(
      session,
      layout,
      subscription,
      this.#ownQueue(session),
    );
    this.#queue = queue;
    if (away) throw new QueueAway(queue);
    if (this.#stopping.signal.aborted) return;
    const leases = this.#leases?.lost === false ? this.#leases : await this.#open(session, queue);
    this.#takeEvents = () => this.#consume(session, leases, queue);
    if (this.#consumerTag === undefined) {
      await this.#firstConsume(session, leases, queue);
      this.#makeRoom();
    }
    if (!leases.lost && this.#consumerTag !== undefined) return;
    throw new WaybillError("unavailable", "a queue was deleted as its consumer started");
  }

  /** A request that went to a frozen leader stays there for a minute, so its channel is given up. */
  async #firstConsume(session: Session, leases: Leases, queue: string): Promise<void> {
    const consuming = this.#consume(session, leases, queue);
    if (await settlesWithin(CONSUME_PATIENCE, consuming)) return await consuming;
    leases.lost = true;
    session.briefly(() => leases.channel.close());
    throw new QueueAway(queue);
  }

  /**
   * A consumer's prefetch cannot be changed, but what it holds stays on the channel when it is
   * cancelled. So a full one is replaced. It stays full meanwhile, or a quorum queue would deal
   * events to both, out of order. The new one comes first, as a queue may go with its last.
   */
  #makeRoom(): void {
    const leases = this.#leases, full = this.#consumerTag;
    if (!leases?.consumerIsFull || full === undefined || this.#stopping.signal.aborted) return;
    const extra = Math.min(this.#extra, this.#mostExtra);
    if (leases.size - extra > this.subscription.prefetch / 2) return;
    const replace = async () => {
      if (this.#stopping.signal.aborted || this.#consumerTag !== full) return;
      await this.#takeEvents!();
      await leases.channel.cancel(full);
    };
    this.#joining = leases.pauseFor(this.#joining.then(replace, replace));
    this.#joining.then(() => this.#makeRoom());
  }

  async #open(session: Session, queue: string): Promise<Leases> {
    const prefetch = Math.min(this.subscription.prefetch, LARGEST_PREFETCH);
    const channel = await session.listenerChannel(this.#isExclusive());
    this.#consumerTag = undefined;
    const releases = new Releases(session, this.layout.deliveryLimit, this.subscription, queue);
    const leases = this.#leases = new Leases(channel, prefetch, releases);
    channel.on("error", (error) => {
      leases.lost = true;
      if (this.#leases !== leases) return;
      let { message } = failureOf(error);
      if (message.includes("timed out") && leases.size > prefetch) {
        this.#mostExtra = Math.floor((leases.size - prefetch) / 4);
        message += `; from now on at most ${this.#mostExtra} events wait here: see maxWaiting`;
      }
      if (this.#consumerTag !== undefined) this.#interrupted(session, message);
    });
    await channel.prefetch(prefetch);
    return leases;
  }

  #isExclusive(): boolean {
    return this.subscription.broadcast && !this.layout.quorum;
  }

  /**
   * An exclusive queue gets a new name with each session, since a dead connection holds its own
   * until the server notices. Within one it keeps it, so a second try leaves none unread.
   */
  #ownQueue(session: Session): string {
    const name = this.layout.queue("events", this.subscription);
    if (!this.subscription.broadcast) return name;
    if (!this.#private || (this.#isExclusive() && this.#private.session !== session)) {
      this.#private = { session, id: crypto.randomUUID() };
    }
    return `${name}.${this.#private.id}`;
  }

  async #consume(session: Session, leases: Leases, queue: string): Promise<void> {
    const consumerTag = crypto.randomUUID();
    // The server's cancel can come in the same read as its consent.
    let cancelled = false;
    leases.beginConsumer();
    await leases.channel.consume(queue, (message) => {
      if (leases.lost) return;
      if (message) {
        this.arrivals.event(message, leases);
        if (this.#extra > 0) this.#makeRoom();
        return;
      }
      cancelled = true;
      this.#consumerTag = undefined;
      this.#interrupted(session, `the queue "${queue}" was deleted, or its node is down`);
    }, { consumerTag });
    if (!cancelled && !leases.lost) this.#consumerTag = consumerTag;
  }

  #interrupted(session: Session, reason: string): void {
    if (this.#stopping.signal.aborted || !this.link.dependants.has(this)) return;
    const { group, pattern } = this.subscription;
    this.link.host.log.warn("delivery stopped, and is being restored", { group, pattern, reason });
    this.#rejoin(session);
  }

  /** Tries for as long as the session lasts, and reports each new reason once. */
  async #rejoin(session: Session, reported = ""): Promise<void> {
    if (this.#rejoining === session) return;
    this.#rejoining = session;
    const signal = AbortSignal.any([session.signal, this.#stopping.signal]);
    for (let failures = 0; !signal.aborted; failures++) {
      await backOff(failures, signal);
      try {
        await this.#join(session);
        break;
      } catch (error) {
        if (!signal.aborted) reported = this.#report(error, reported);
      }
    }
    if (this.#rejoining === session) this.#rejoining = undefined;
  }

  #report(failure: unknown, reported = ""): string {
    const { group, pattern } = this.subscription;
    const error = failureOf(failure).message;
    if (error !== reported) {
      this.link.host.log.error("cannot listen yet", { group, pattern, error });
    }
    return error;
  }
}
