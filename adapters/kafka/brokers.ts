import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { type Address, addressKey } from "./channel.ts";
import { type Metadata, metadata, NONE } from "./metadata.ts";
import type { Pools } from "./pools.ts";

/** After a refused login or a doubtful answer, how long the other brokers have to do better. */
const SECOND_OPINION = 500;
/** How long a request may wait for a broker that the cluster has given up. */
const OVERDUE = 1000;

interface Probe {
  readonly address: Address;
  readonly answer: Metadata;
}

/**
 * Which brokers run, and which of them to ask about the cluster. One that is cut off from the
 * controller goes on answering with what it last heard. The others then leave it out of their lists.
 */
export class Brokers {
  clusterId = "";
  controller = NONE;
  /** The broker to ask. */
  contact!: Address;
  /** By id, as the contact last listed them. */
  running: ReadonlyMap<number, Address> = new Map();
  /** By id, with those that are no longer listed. */
  readonly #addresses = new Map<number, Address>();
  /** By `addressKey`: the brokers that each listed when it was last probed. */
  readonly #lists = new Map<string, Metadata["brokers"]>();

  constructor(private readonly seeds: Address[], private readonly pools: Pools) {}

  addressOf(node: number): Address | undefined {
    return this.#addresses.get(node);
  }

  /** `NONE` for an address that the cluster does not announce, such as a load balancer's. */
  nodeAt(address: Address): number {
    for (const [node, each] of this.#addresses) {
      if (addressKey(each) === addressKey(address)) return node;
    }
    return NONE;
  }

  /** Takes the contact's word for which brokers run. */
  learn(answer: Metadata): void {
    this.clusterId = answer.clusterId;
    this.controller = answer.controllerId;
    this.running = answer.brokers;
    for (const [node, address] of answer.brokers) this.#addresses.set(node, address);
    const inUse = new Set([...answer.brokers.values()].map(addressKey));
    // A frozen broker closes no connection, and its partitions have other leaders by now.
    for (const [node, address] of this.#addresses) {
      if (this.running.has(node)) continue;
      if (inUse.has(addressKey(address))) this.#addresses.delete(node);
      else this.pools.closeIfOverdue(address, OVERDUE);
    }
  }

  /** Asks every broker, and chooses the contact. It rejects if none answers. */
  async probe(timeout: number): Promise<void> {
    const all = [...this.seeds, ...this.running.values()];
    const addresses = new Map(all.map((address) => [addressKey(address), address]));
    for (const key of this.#lists.keys()) if (!addresses.has(key)) this.#lists.delete(key);
    const probes: Probe[] = [], failures: unknown[] = [];
    const trusted = deferred(), doubtful = deferred();
    let chosen = false;
    const settled = Promise.all([...addresses.values()].map(async (address) => {
      try {
        const probe = await this.#probe(address, timeout);
        probes.push(probe);
        if (!this.#trusts(address)) return doubtful.resolve();
        if (chosen && !this.#trusts(this.contact)) this.#choose(probe);
        trusted.resolve();
      } catch (error) {
        failures.push(error);
        if (!isUnavailable(error)) doubtful.resolve();
      }
    }));
    const done = Promise.race([trusted.promise, settled]);
    await Promise.race([done, doubtful.promise]);
    await waitAtMost(SECOND_OPINION, done);
    // Brokers that leave each other out take turns, so that the one in the right is heard too.
    const best = probes.find(({ address }) => this.#trusts(address)) ??
      probes[Math.floor(Math.random() * probes.length)];
    if (!best) throw failures.find((error) => !isUnavailable(error)) ?? failures[0];
    this.#choose(best);
    chosen = true;
  }

  async #probe(address: Address, timeout: number): Promise<Probe> {
    try {
      const answer = started(await this.pools.of(address).send(metadata([]), timeout));
      this.#lists.set(addressKey(address), answer.brokers);
      return { address, answer };
    } catch (error) {
      this.#lists.delete(addressKey(address));
      throw error;
    }
  }

  #trusts(address: Address): boolean {
    if (this.#addresses.size === 0) return true;
    const node = this.nodeAt(address);
    return [...this.#lists.values()].every((list) => list.has(node));
  }

  #choose({ address, answer }: Probe): void {
    this.contact = address;
    this.learn(answer);
  }
}

/** Throws for the answer of a broker that has yet to hear from the controller. */
export function started(answer: Metadata): Metadata {
  if (answer.brokers.size === 0) throw new WaybillError("unavailable", "Kafka is starting");
  return answer;
}
