import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { unescapeValue } from "../../core/headers.ts";
import type { Outgoing, WireHeaders } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { backOff, isUnavailable } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import { CODE, refusedWith } from "./failure.ts";
import { hashOf } from "./partitioner.ts";
import { produce } from "./produce.ts";
import { keyOf, type Place, type Topics } from "./topics.ts";
import { type Draft, sizeOf } from "./write_batch.ts";

const BATCH_BYTES = 256 * 1024;
const ROUND_BYTES = 4 * 1024 * 1024;
/** After this long, a sender looks whether its topics have gained partitions. */
const LOOK_UP_EVERY = 60_000;

interface Send extends Draft {
  readonly topic: string;
  readonly packet: Outgoing;
  resolve(): void;
  reject(error: unknown): void;
}

interface Batch extends Place {
  readonly drafts: Send[];
  readonly since: number;
  bytes: number;
}

/**
 * Writes records in rounds. What is sent during one round makes up the next, so batches grow with
 * the load and nothing can overtake. When one record may be missing, all that wait go back too.
 */
export class Publisher {
  readonly #waiting = new Queue<Send>();
  /** The topics of waiting records that must be looked up first. */
  readonly #unknown = new Set<string>();
  /** For each topic in use, the count that spreads records without a key. */
  readonly #turns = new Map<string, number>();
  #lookedUp = performance.now();
  #running = false;

  constructor(private readonly cluster: Cluster, private readonly topics: Topics) {}

  send(topic: string, packet: Outgoing, headers: WireHeaders = packet.headers): Promise<void> {
    return new Promise((resolve, reject) => {
      const { payload } = packet;
      const key = packet.key === undefined ? undefined : Buffer.from(unescapeValue(packet.key));
      const size = sizeOf({ payload, headers }, key);
      this.#waiting.push({ topic, packet, key, payload, headers, size, resolve, reject });
      if (!this.topics.leaders(topic)) this.#unknown.add(topic);
      if (this.#running) return;
      this.#running = true;
      setImmediate(() => this.#run());
    });
  }

  async #run(): Promise<void> {
    while (this.#waiting.size > 0) {
      if (performance.now() - this.#lookedUp > LOOK_UP_EVERY) this.#lookUpAgain();
      try {
        await this.#round();
      } catch (error) {
        while (this.#waiting.size > 0) this.#waiting.shift()!.reject(error);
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
    const writes = [...byLeader].map(([leader, batches]) => this.#write(leader, batches));
    for (const write of await Promise.allSettled(writes)) {
      if (write.status === "rejected") throw write.reason;
    }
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

  /** Settles every send of the batches, and throws if later ones must not follow. */
  async #write(leader: number, batches: Batch[], tries = 0): Promise<void> {
    const refusals = await produce(this.cluster, leader, batches)
      .catch((error) => new Map(batches.map((batch) => [keyOf(batch), error])));
    let outage: unknown;
    for (const batch of batches) {
      const error = refusals.get(keyOf(batch));
      try {
        if (error) await this.#mend(batch, error, tries);
        else for (const send of batch.drafts) send.resolve();
      } catch (error) {
        for (const send of batch.drafts) send.reject(error);
        if (isUnavailable(error)) outage = error;
      }
    }
    if (outage) throw outage;
  }

  /** Writes a batch again if it is sure that it was not stored, and that it could be. */
  async #mend(batch: Batch, error: WaybillError, tries: number): Promise<void> {
    if (error.code === "too_large" && batch.drafts.length > 1) {
      const half = batch.drafts.length >> 1;
      for (const drafts of [batch.drafts.slice(0, half), batch.drafts.slice(half)]) {
        await this.#write(this.topics.leaderOf(batch), [{ ...batch, drafts }]);
      }
      return;
    }
    if (!isUnavailable(error)) throw error;
    const leader = this.topics.leaderOf(batch);
    await this.topics.ensure(batch.topic);
    // A broker that has yet to take up a new partition stored nothing. A deposed leader may have.
    const early = refusedWith(error, CODE.notLeader) && this.topics.leaderOf(batch) === leader;
    // After a restart that can last for many seconds.
    const { settings, signal } = this.cluster;
    const late = signal.aborted || performance.now() - batch.since > settings.sendTimeout;
    if (late || !(early || refusedWith(error, CODE.unknownTopic))) throw error;
    await backOff(tries - 1, signal);
    const drafts = batch.drafts.filter((send) => !dropIfWithdrawn(send));
    if (drafts.length === 0) return;
    await this.#write(this.topics.leaderOf(batch), [{ ...batch, drafts }], tries + 1);
  }
}

function dropIfWithdrawn({ packet: { withdrawn }, reject }: Send): boolean {
  if (withdrawn) reject(new WaybillError("cancelled", "The send was given up"));
  return withdrawn;
}
