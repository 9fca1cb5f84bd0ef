import { Buffer } from "node:buffer";
import type { Receiver, Subscription } from "../../core/adapter.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Sighting } from "./call_claims.ts";
import type { Cluster } from "./cluster.ts";
import type { Cursor } from "./cursor.ts";
import type { Fetcher } from "./fetcher.ts";
import type { Position } from "./log_ends.ts";
import type { Share } from "./membership.ts";
import { groupId, type Lane, REPLY_TO } from "./layout.ts";
import { hashOf } from "./partitioner.ts";
import type { KafkaRecord } from "./read_batches.ts";
import type { Replies } from "./replies.ts";
import { CALL_RETENTION } from "./topic_settings.ts";
import { keyOf, type Place } from "./topics.ts";

/** How long a call is left to the instance whose turn it is. */
const HEAD_START = 150;
/** How long stopping waits for claims from a Redis that may be dead. */
const LAST_CLAIMS = 1000;

const TOO_OLD = `a call was sent over ${CALL_RETENTION / 60_000} minutes ago, ` +
  "or the clocks of its sender and this host differ by that much";
const MAY_HAVE_RUN = "a call may have run before Redis restarted or failed over, " +
  "or its sender has another Redis or a clock that is behind";
const NO_CALL = "a record on a topic for calls has no address for replies";

export interface CallPlan {
  readonly subscription: Subscription;
  readonly receiver: Receiver;
  readonly lane: Lane;
  readonly fetcher: Fetcher;
  readonly replies: Replies;
  share(): Share | undefined;
}

/**
 * Every instance reads all of its subscription's calls, from when it joined, and runs those that it
 * is the first to claim in Redis. So a call runs at most once, and waits for no rebalance: the
 * group only says whose turn it is, and the others step in if that instance is slow or gone.
 */
export class CallConsumer {
  readonly #cursors = new Map<string, Cursor>();
  readonly #later = new Set<ReturnType<typeof setTimeout>>();
  readonly #claims = new Set<Promise<void>>();
  readonly #group: string;
  #stopped = false;

  constructor(private readonly cluster: Cluster, private readonly plan: CallPlan) {
    this.#group = groupId(cluster.settings.namespace, plan.subscription);
  }

  /** Starts on a partition, unless it is being read already. */
  open(start: Position): void {
    if (this.#stopped || this.#cursors.has(keyOf(start))) return;
    const { fetcher, replies } = this.plan;
    const stopped = () => this.#stopped;
    const cursor: Cursor = {
      ...start,
      fallback: "next",
      get closed() {
        return stopped();
      },
      take: (records) => {
        const claimed = this.#share(start, records);
        // While Redis is away, further calls wait in Kafka.
        if (replies.up) fetcher.want(cursor);
        else claimed.then(() => fetcher.want(cursor));
      },
    };
    this.#cursors.set(keyOf(start), cursor);
    fetcher.want(cursor);
  }

  /** Runs a call that a group read among its events, unless another instance has taken it. */
  takeFromGroup(place: Place, record: KafkaRecord): void {
    this.#take(place, [record], this.plan.replies.claims.sighting(true));
  }

  /** Runs those of the records that are calls which no other instance has taken. */
  #take(place: Place, records: readonly KafkaRecord[], seen: Sighting): Promise<void> {
    // A claim outlasts a call's retention, but Kafka deletes only whole segments.
    const oldest = Date.now() - CALL_RETENTION;
    const calls = records.filter(({ time, headers }) => {
      if (time > oldest && REPLY_TO in headers) return true;
      const reason = REPLY_TO in headers ? TOO_OLD : NO_CALL;
      this.cluster.host.dropped(1, { reason, topic: place.topic, age: Date.now() - time });
      return false;
    });
    if (calls.length === 0) return Promise.resolve();
    const claim = this.#claim(place, calls, seen).finally(() => this.#claims.delete(claim));
    this.#claims.add(claim);
    return claim;
  }

  /** Resolves once the calls that it has claimed are handed over. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const timer of this.#later) clearTimeout(timer);
    if (this.plan.replies.up) await waitAtMost(LAST_CLAIMS, Promise.all(this.#claims));
  }

  #share(place: Place, records: KafkaRecord[]): Promise<void> {
    const share = this.plan.share();
    const seen = this.plan.replies.claims.sighting(false);
    if (this.plan.subscription.broadcast || share?.size === 1) {
      return this.#take(place, records, seen);
    }
    const mine: KafkaRecord[] = [], others: KafkaRecord[] = [];
    for (const record of records) {
      const turn = record.key === undefined ? record.offset : hashOf(Buffer.from(record.key));
      (share && turn % share.size === share.rank ? mine : others).push(record);
    }
    if (others.length > 0) {
      const timer = setTimeout(() => {
        this.#later.delete(timer);
        this.#take(place, others, seen);
      }, HEAD_START);
      this.#later.add(timer);
    }
    return this.#take(place, mine, seen);
  }

  async #claim(place: Place, calls: KafkaRecord[], seen: Sighting): Promise<void> {
    const { subscription: { broadcast, binding }, receiver, lane, replies } = this.plan;
    const topic = lane.topicOf(place.topic, binding);
    try {
      const name = `${this.cluster.id}:${this.#group}:${keyOf(place)}`;
      const { won, doubtful } = broadcast
        ? { won: calls, doubtful: 0 }
        : await replies.claims.claim(name, calls, seen);
      if (doubtful > 0) this.cluster.host.dropped(doubtful, { reason: MAY_HAVE_RUN, topic });
      for (const call of won) {
        const { [REPLY_TO]: address, ...headers } = call.headers;
        const { key, payload } = call;
        receiver.call({ topic, key, payload, headers }, replies.inbox.pathTo(address));
      }
    } catch (error) {
      const reason = "calls cannot be claimed in Redis";
      this.cluster.host.dropped(calls.length, { reason, topic, error });
    }
  }
}
