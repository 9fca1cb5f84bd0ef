import { setImmediate } from "node:timers";
import { hasNoBody } from "../../core/empty_body.ts";
import { ignore } from "../../core/eventually.ts";
import { unescapeValue } from "../../core/headers.ts";
import type { Outgoing, WireHeaders } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { CALL } from "../../core/wire.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { bytesOfText } from "../_shared/binary_text.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Cluster } from "./cluster.ts";
import { type Batch, Courier, dropIfWithdrawn, type Send } from "./courier.ts";
import { hashOf } from "./partitioner.ts";
import { Stalls } from "./stalls.ts";
import { keyOf, type Topics } from "./topics.ts";
import { sizeOf } from "./write_batch.ts";

const BATCH_BYTES = 256 * 1024;
const ROUND_BYTES = 4 * 1024 * 1024;
/** After this long, the other leaders go on without one that has not answered. */
const LONGEST_ROUND = 250;
/** After this long, a sender looks whether its topics have gained partitions. */
const LOOK_UP_EVERY = 60_000;

/**
 * Writes records in rounds. What is sent during one round makes up the next, so batches grow with
 * the load and nothing can overtake. When one record may be missing, all that wait go back too.
 */
export class Publisher {
  readonly #courier: Courier;
  readonly #stalls = new Stalls();
  #waiting = new Queue<Send>();
  /** The topics of waiting records that must be looked up first. */
  readonly #unknown = new Set<string>();
  /** For each topic in use, the count that spreads records without a key. */
  readonly #turns = new Map<string, number>();
  #lookedUp = performance.now();
  #running = false;

  constructor(cluster: Cluster, private readonly topics: Topics) {
    this.#courier = new Courier(cluster, topics);
  }

  send(topic: string, packet: Outgoing, headers: WireHeaders = packet.headers): Promise<void> {
    return new Promise((resolve, reject) => {
      const { payload } = packet;
      const key = packet.key === undefined ? undefined : bytesOfText(unescapeValue(packet.key));
      const size = sizeOf({ payload, headers }, key);
      const tombstone = isTombstone(packet);
      this.#waiting.push({
        topic,
        packet,
        key,
        payload,
        headers,
        size,
        tombstone,
        resolve,
        reject,
      });
      if (!this.topics.leaders(topic)) this.#unknown.add(topic);
      this.#runSoon();
    });
  }

  #runSoon(): void {
    if (this.#running) return;
    this.#running = true;
    setImmediate(() => this.#run());
  }

  async #run(): Promise<void> {
    while (this.#waiting.size > 0) {
      if (performance.now() - this.#lookedUp > LOOK_UP_EVERY) this.#lookUpAgain();
      try {
        await this.#round();
      } catch (error) {
        this.#giveBack(error);
      }
      // Senders that were just confirmed get the chance to join the next round.
      if (this.#waiting.size > 0) await new Promise((resolve) => setImmediate(resolve));
    }
    this.#running = false;
  }

  #lookUpAgain(): void {
    this.topics.refresh([...this.#turns.keys()]).catch(ignore);
    this.#turns.clear();
    this.#lookedUp = performance.now();
  }

  async #round(): Promise<void> {
    const first = this.#waiting.peek()!.topic;
    const refused = this.topics.leaders(first) ? undefined : await this.#ensure(first);
    const byLeader = new Map<number, Batch[]>();
    for (const batch of this.#take(refused)) {
      const leader = this.topics.leaderOf(batch);
      if (!byLeader.get(leader)?.push(batch)) byLeader.set(leader, [batch]);
    }
    const writes = [...byLeader].map(async ([leader, batches]) => {
      const outage = await this.#courier.deliver(leader, batches).catch((error) => error);
      byLeader.delete(leader);
      this.#putFirst(this.#stalls.end(leader));
      if (outage) this.#giveBack(outage);
    });
    await waitAtMost(LONGEST_ROUND, Promise.all(writes));
    for (const [leader, batches] of byLeader) this.#stalls.begin(leader, batches);
  }

  #putFirst(sends: readonly Send[]): void {
    if (sends.length === 0) return;
    const later = this.#waiting;
    this.#waiting = new Queue();
    for (const send of sends) this.#waiting.push(send);
    while (later.size > 0) this.#waiting.push(later.shift()!);
    this.#runSoon();
  }

  #giveBack(error: unknown): void {
    while (this.#waiting.size > 0) this.#waiting.shift()!.reject(error);
  }

  /** Gives the error of each topic that cannot be had. */
  async #ensure(first: string): Promise<Map<string, unknown>> {
    const names = [...this.#unknown.add(first)];
    this.#unknown.clear();
    const refused = new Map<string, unknown>();
    await Promise.all(names.map((name) =>
      this.topics.ensure(name).catch((error) => {
        if (isUnavailable(error)) throw error;
        refused.set(name, error);
      })
    ));
    return refused;
  }

  #take(refused?: Map<string, unknown>): Iterable<Batch> {
    const batches = new Map<string, Batch>();
    const since = performance.now();
    for (let bytes = 0, send; bytes < ROUND_BYTES && (send = this.#waiting.peek());) {
      const { topic, size } = send;
      if (refused?.has(topic)) send.reject(refused.get(topic));
      else if (!dropIfWithdrawn(send)) {
        const partitions = this.topics.leaders(topic)?.length;
        if (!partitions) break;
        const turn = this.#turns.get(topic) ?? Math.floor(Math.random() * partitions);
        const place = { topic, partition: (send.key ? hashOf(send.key) : turn) % partitions };
        const key = keyOf(place);
        if (this.#stalls.size > 0 && this.#stalls.park(send, key, this.topics.leaderOf(place))) {
          this.#turns.set(topic, send.key ? turn : turn + 1);
          this.#waiting.shift();
          continue;
        }
        let batch = batches.get(key);
        if (!batch) batches.set(key, batch = { ...place, drafts: [], since, bytes: 0 });
        else if (batch.bytes + size > BATCH_BYTES) break;
        this.#turns.set(topic, send.key ? turn : turn + 1);
        batch.drafts.push(send);
        batch.bytes += size;
        bytes += size;
      }
      this.#waiting.shift();
    }
    return batches.values();
  }
}

/** An event with no body, on a topic that is shared with other clients. */
function isTombstone(packet: Outgoing): boolean {
  return packet.binding?.address !== undefined && hasNoBody(packet) && !(CALL in packet.headers);
}
