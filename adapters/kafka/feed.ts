import type { Receiver, Subscription } from "../../core/adapter.ts";
import { Queue } from "../../core/queue.ts";
import type { Fetcher } from "./fetcher.ts";
import type { Lane } from "./layout.ts";
import { Lease } from "./leases.ts";
import type { Commit } from "./offsets.ts";
import { Partition } from "./partition.ts";
import type { KafkaRecord } from "./read_batches.ts";
import { keyOf, type Place } from "./topics.ts";

/** Hands the records of a subscription's partitions to its listener, up to `prefetch` at a time. */
export class Feed {
  /** By `keyOf`. */
  readonly partitions: Map<string, Partition> = new Map();
  /** Called when a partition has progressed, or an event was given back. */
  onSettled: (partition: Partition) => void = () => {};
  /** Takes a record away if it is a call, as on a route's address. */
  divert: (place: Place, record: KafkaRecord) => boolean = () => false;
  /** The partitions with records in hand, which take turns. */
  readonly #ready = new Queue<Partition>();
  #unsettled = 0;
  #extra = 0;
  #paused = false;
  #stopped = false;
  #due = false;

  constructor(
    private readonly fetcher: Fetcher,
    private readonly lane: Lane,
    private readonly subscription: Subscription,
    private readonly receiver: Receiver,
  ) {}

  get stopped(): boolean {
    return this.#stopped;
  }

  open(start: Commit): void {
    const partition = new Partition(start, !this.subscription.broadcast, (partition) => {
      this.#ready.push(partition);
      this.#flow();
    });
    this.partitions.set(keyOf(start), partition);
    if (!this.#stopped) this.fetcher.want(partition);
  }

  drop(partition: Partition): void {
    partition.close();
    this.partitions.delete(keyOf(partition));
  }

  pause(): void {
    this.#paused = true;
  }

  resume(): void {
    this.#paused = false;
    this.#flow();
  }

  stop(): void {
    this.#stopped = true;
  }

  extendPrefetch(extra: number): void {
    this.#extra = extra;
    this.#flow();
  }

  #flow(): void {
    const limit = this.subscription.prefetch + this.#extra;
    while (!this.#paused && !this.#stopped && this.#unsettled < limit) {
      const partition = this.#ready.shift();
      if (!partition) return;
      if (partition.closed) continue;
      const record = partition.records.shift();
      if (record) this.#handOut(partition, record);
      if (partition.records.size > 0) this.#ready.push(partition);
      else {
        partition.progress.reach(partition.offset);
        this.#progressed(partition);
        this.fetcher.want(partition);
      }
    }
  }

  #handOut(partition: Partition, record: KafkaRecord): void {
    const { progress } = partition;
    const rewinds = partition.rewinds.length;
    const { offset, key, payload, headers } = record;
    if (!progress.begin(offset)) return;
    if (this.divert(partition, record)) return progress.finish(offset);
    partition.unsettled++;
    this.#unsettled++;
    const topic = this.lane.topicOf(partition.topic, this.subscription.binding);
    this.receiver.event(
      new Lease(topic, key, payload, headers, partition, offset, (finished) => {
        // A log cannot take one record back, so the partition is read again from its commit.
        if (!finished) partition.close();
        else if (!partition.replaced(offset, rewinds)) progress.finish(offset);
        this.#settled(partition);
      }),
    );
  }

  #settled(partition: Partition): void {
    partition.unsettled--;
    this.#unsettled--;
    this.#progressed(partition);
    if (this.#due) return;
    this.#due = true;
    queueMicrotask(() => {
      this.#due = false;
      this.#flow();
    });
  }

  #progressed(partition: Partition): void {
    partition.dirty = true;
    this.onSettled(partition);
  }
}
