import { setImmediate } from "node:timers";
import { WaybillError } from "../../core/errors.ts";
import { whenAvailable } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import { NONE } from "./metadata.ts";
import { PartitionQueue, type Send } from "./partition_queue.ts";
import { hashOf } from "./partitioner.ts";
import type { Topics } from "./topics.ts";

/** The sends that wait for one topic, sorted into its partitions. */
export class TopicQueue {
  /** When it last had a send confirmed, or gave its sends back. */
  movedAt = performance.now();
  /** The sends that wait for the topic to be looked up or created. */
  #unplaced?: Send[];
  /** While set, sends are rejected with it. */
  #refusal?: unknown;
  readonly #partitions: PartitionQueue[] = [];
  /** Spreads the records that have no key. */
  #turn = Math.floor(Math.random() * 1024);

  constructor(
    private readonly topic: string,
    private readonly cluster: Cluster,
    private readonly topics: Topics,
    private readonly onWaiting: (queue: PartitionQueue) => void,
  ) {}

  /** The core pauses a whole topic for a rejection, but needs one to name the cause of a timeout. */
  get patience(): number {
    return this.cluster.settings.sendTimeout / 2;
  }

  get writing(): boolean {
    return this.#partitions.some((queue) => queue?.state === "writing");
  }

  get idle(): boolean {
    return !this.#unplaced && !this.#refusal &&
      this.#partitions.every((queue) => !queue || queue.state === "idle" && queue.empty);
  }

  push(send: Send): void {
    if (this.#refusal) return send.reject(this.#refusal);
    if (this.#unplaced) return void this.#unplaced.push(send);
    const count = this.topics.leaders(this.topic)?.length;
    if (!count) return this.#lookUp(send);
    const partition = send.key ? hashOf(send.key) % count : this.#nextHealthy(count);
    const queue = this.#partitions[partition] ??= new PartitionQueue(this.topic, partition);
    queue.push(send);
    this.onWaiting(queue);
  }

  /** Rejects all that waits. The core then sends the events again, in order, if the cause passes. */
  giveBack(error: unknown): void {
    const sends = this.#partitions.flatMap((queue) => queue.takeAll());
    for (const send of sends.concat(this.#unplaced?.splice(0) ?? [])) send.reject(error);
    this.movedAt = performance.now();
    // Until the core has heard of the rejections, a new send would overtake them.
    this.#refusal = error;
    setImmediate(() => this.#refusal = undefined);
  }

  #lookUp(first: Send): void {
    const unplaced = this.#unplaced = [first];
    const { topic, topics, cluster: { signal } } = this;
    const found = async () => {
      await topics.ensure(topic);
      if (!topics.leaders(topic)) {
        throw new WaybillError("unavailable", `Topic "${topic}" is not ready`);
      }
    };
    whenAvailable(found, this.patience, signal).catch((error) => this.giveBack(error)).then(() => {
      this.#unplaced = undefined;
      for (const send of unplaced) this.push(send);
    });
  }

  /** Passes over the partitions that have no leader or are failing, unless all are. */
  #nextHealthy(count: number): number {
    const leaders = this.topics.leaders(this.topic)!;
    for (let tries = 0; tries < count; tries++) {
      const partition = this.#turn++ % count;
      if (leaders[partition].node !== NONE && !this.#partitions[partition]?.failures) {
        return partition;
      }
    }
    return this.#turn++ % count;
  }
}
