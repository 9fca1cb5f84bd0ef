import { setImmediate } from "node:timers";
import { hasNoBody } from "../../core/empty_body.ts";
import { ignore } from "../../core/eventually.ts";
import { unescapeValue } from "../../core/headers.ts";
import type { Outgoing, WireHeaders } from "../../core/packet.ts";
import { CALL } from "../../core/wire.ts";
import { pause } from "../_shared/back_off.ts";
import { bytesOfText } from "../_shared/binary_text.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Cluster } from "./cluster.ts";
import { REPLY_TO } from "./layout.ts";
import { BATCH_BYTES, type PartitionQueue } from "./partition_queue.ts";
import { produce } from "./produce.ts";
import { TopicQueue } from "./topic_queue.ts";
import { keyOf, type Topics } from "./topics.ts";
import { sizeOf } from "./write_batch.ts";
import { type Batch, recover } from "./write_recovery.ts";

const REQUEST_BYTES = 4 * 1024 * 1024;
/** After this long, a leader's other partitions go on without a request that has no answer. */
const LONGEST_TURN = 250;
/** After this long, a sender looks whether its topics have gained partitions. */
const LOOK_UP_EVERY = 60_000;
/** Under a quota that events have used up, calls may still write this many bytes a millisecond. */
const CALL_RATE = 16;
const SHORTEST_CALL_PAUSE = 100;

/** The requests to one leader. */
interface Line {
  /** No request starts while an earlier one, or a quota's pause, holds the line. */
  holds: number;
  /** Small requests keep each pause short, so that every partition gets its turn in time. */
  throttled: boolean;
}

/**
 * Writes records, with one request to each leader at a time. What is sent meanwhile makes up the
 * next, so batches grow with the load. A partition that fails is tried again apart from the others.
 */
export class Publisher {
  readonly #queues = new Map<string, TopicQueue>();
  /** The partitions that have sends, and no batch under way. */
  readonly #ready = new Set<PartitionQueue>();
  readonly #lines = new Map<string, Line>();
  #lookedUp = performance.now();
  #due = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly topics: Topics,
    private readonly kind: "events" | "calls",
  ) {}

  send(topic: string, packet: Outgoing, headers: WireHeaders = packet.headers): Promise<void> {
    return new Promise((resolve, reject) => {
      const { payload } = packet;
      const key = packet.key === undefined ? undefined : bytesOfText(unescapeValue(packet.key));
      this.#queueOf(topic).push({
        packet,
        key,
        payload,
        headers,
        size: sizeOf({ payload, headers }, key),
        tombstone: isTombstone(packet),
        isCall: CALL in headers || REPLY_TO in headers,
        since: performance.now(),
        resolve,
        reject,
      });
    });
  }

  #queueOf(topic: string): TopicQueue {
    let queue = this.#queues.get(topic);
    if (!queue) {
      this.#queues.set(
        topic,
        queue = new TopicQueue(topic, this.cluster, this.topics, this.#offer),
      );
    }
    return queue;
  }

  readonly #offer = (queue: PartitionQueue): void => {
    if (queue.state !== "idle" || queue.empty) return;
    this.#ready.add(queue);
    this.#dispatchSoon();
  };

  /** Senders that were just confirmed get the chance to join the next request. */
  #dispatchSoon(): void {
    if (this.#due || this.#ready.size === 0) return;
    this.#due = true;
    setImmediate(() => this.#dispatch());
  }

  #dispatch(): void {
    this.#due = false;
    if (performance.now() - this.#lookedUp > LOOK_UP_EVERY) this.#lookUpAgain();
    const requests = new Map<Line, { leader: number; batches: Batch[]; bytes: number }>();
    for (const queue of this.#ready) {
      const { topic, partition, failures } = queue;
      const leader = this.topics.leaderOf(queue).node;
      const line = this.#lineOf(failures > 0 ? `${leader} again` : `${leader}`);
      const request = requests.get(line) ?? { leader, batches: [], bytes: 0 };
      if (line.holds > 0 || request.bytes >= (line.throttled ? BATCH_BYTES : REQUEST_BYTES)) {
        continue;
      }
      this.#ready.delete(queue);
      const drafts = queue.takeBatch();
      if (drafts.length === 0) continue;
      queue.state = "writing";
      request.batches.push({ topic, partition, drafts, leader, queue });
      for (const { size } of drafts) request.bytes += size;
      requests.set(line, request);
    }
    for (const [line, { leader, batches, bytes }] of requests) {
      this.#hold(line, waitAtMost(LONGEST_TURN, this.#write(line, leader, batches, bytes)));
    }
  }

  #lineOf(name: string): Line {
    let line = this.#lines.get(name);
    if (!line) this.#lines.set(name, line = { holds: 0, throttled: false });
    return line;
  }

  async #hold(line: Line, until: Promise<void>): Promise<void> {
    line.holds++;
    await until;
    line.holds--;
    this.#dispatchSoon();
  }

  async #write(line: Line, leader: number, batches: Batch[], bytes: number): Promise<void> {
    const { cluster, topics } = this;
    const { failures, throttleTime } = await produce(cluster, leader, batches);
    line.throttled = throttleTime > 0;
    if (line.throttled) {
      const longest = this.kind === "calls" ? SHORTEST_CALL_PAUSE + bytes / CALL_RATE : Infinity;
      this.#hold(line, pause(Math.min(throttleTime, longest), cluster.signal));
    }
    for (const batch of batches) {
      const { queue } = batch, topicQueue = this.#queueOf(batch.topic);
      const failure = failures.size > 0 && failures.get(keyOf(batch));
      if (failure) {
        recover(cluster, topics, topicQueue, batch, failure).then(() => this.#release(queue));
        continue;
      }
      for (const send of batch.drafts) send.resolve();
      topicQueue.movedAt = performance.now();
      queue.failures = 0;
      this.#release(queue);
    }
  }

  #release(queue: PartitionQueue): void {
    queue.state = "idle";
    this.#offer(queue);
  }

  #lookUpAgain(): void {
    this.topics.refresh([...this.#queues.keys()]).catch(ignore);
    for (const [topic, queue] of this.#queues) if (queue.idle) this.#queues.delete(topic);
    this.#lookedUp = performance.now();
  }
}

/** An event with no body, on a topic that is shared with other clients. */
function isTombstone(packet: Outgoing): boolean {
  return packet.binding?.address !== undefined && hasNoBody(packet) && !(CALL in packet.headers);
}
