import { setMaxListeners } from "node:events";
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { backOff, whenAvailable } from "../_shared/back_off.ts";
import type { Address } from "./channel.ts";
import type { Exchange } from "./client.ts";
import { loginOptions } from "./login.ts";
import { type Metadata, metadata } from "./metadata.ts";
import { Pool } from "./pool.ts";

const DEFAULT_PORT = 9092;

/** The brokers of one cluster. It is down while none of them answers. */
export class Cluster {
  id = "";
  controller = -1;
  up = true;
  readonly #seeds: Address[];
  readonly #options: object;
  readonly #pools = new Map<string, Pool>();
  readonly #closing = new AbortController();
  #brokers = new Map<number, Address>();
  /** The broker that answered last. */
  #contact!: Address;
  #checking = false;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(readonly settings: BrokerSettings, readonly host: Host) {
    const hosts = settings.hosts.length > 0 ? settings.hosts : [{ host: "localhost" }];
    this.#seeds = hosts.map((each) => ({ host: each.host, port: each.port ?? DEFAULT_PORT }));
    this.#options = {
      clientId: "waybill",
      connectionTimeout: settings.connectTimeout,
      ...loginOptions(settings),
      ...settings.client,
    };
    setMaxListeners(0, this.signal);
  }

  /** Aborts on close. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** The ids of the brokers that were running when it last asked. */
  get nodes(): number[] {
    return [...this.#brokers.keys()];
  }

  async open(): Promise<void> {
    await this.#reach(this.#seeds, this.settings.connectTimeout);
    this.#checkLater();
  }

  /** Sends a request that is answered quickly, to one broker or to any. */
  ask<Answer>(node: number | "any", asked: Exchange<Answer>): Promise<Answer> {
    return this.#on(node, (pool) => pool.sendInTurn(asked, this.#patience));
  }

  /** As `ask`, in one write with the others of this tick. */
  askTogether<Answer>(node: number, asked: Exchange<Answer>): Promise<Answer> {
    return this.#on(node, (pool) => pool.sendTogether(asked, this.#patience));
  }

  /** Sends a request that waits for no other, and that the broker may hold for `wait`. */
  hold<Answer>(node: number, asked: Exchange<Answer>, wait: number): Promise<Answer> {
    return this.#on(node, (pool) => pool.send(asked, wait + this.#patience));
  }

  async describe(topics: string[] | "all"): Promise<Metadata> {
    return this.#learn(await this.ask("any", metadata(topics)));
  }

  /** Repeats `action` through an outage or an election, for as long as a send would wait. */
  patiently<T>(action: () => Promise<T>): Promise<T> {
    return whenAvailable(action, this.settings.sendTimeout, this.signal);
  }

  close(): void {
    this.up = false;
    this.#closing.abort();
    clearTimeout(this.#timer);
    this.#disconnect();
  }

  get #patience(): number {
    return Math.max(this.settings.lease, this.settings.connectTimeout);
  }

  async #on<Answer>(node: number | "any", send: (pool: Pool) => Promise<Answer>): Promise<Answer> {
    if (!this.up) throw new WaybillError("unavailable", "Not connected to Kafka");
    try {
      const address = node === "any" ? this.#contact : this.#brokers.get(node);
      if (!address) throw new WaybillError("unavailable", "The broker in charge is not running");
      return await send(this.#poolOf(address));
    } catch (error) {
      this.#check();
      throw error;
    }
  }

  #poolOf({ host, port }: Address): Pool {
    const key = `${host}:${port}`;
    let pool = this.#pools.get(key);
    if (!pool) this.#pools.set(key, pool = new Pool({ host, port }, this.#options));
    return pool;
  }

  #learn(answer: Metadata): Metadata {
    if (answer.brokers.length === 0) throw new WaybillError("unavailable", "Kafka is starting");
    this.#brokers = new Map(answer.brokers.map((broker) => [broker.nodeId, broker]));
    this.id = answer.clusterId;
    this.controller = answer.controllerId;
    return answer;
  }

  async #reach(addresses: Address[], timeout: number): Promise<void> {
    const pools = new Map(addresses.map((address) => [this.#poolOf(address), address]));
    this.#contact = await Promise.any([...pools].map(async ([pool, address]) => {
      this.#learn(await pool.send(metadata([]), timeout));
      return address;
    })).catch((failures: AggregateError) => Promise.reject(failures.errors[0]));
  }

  async #check(): Promise<void> {
    if (this.#checking) return;
    this.#checking = true;
    clearTimeout(this.#timer);
    for (let failures = 0; !this.signal.aborted; failures++) {
      try {
        await this.#reach([...this.#seeds, ...this.#brokers.values()], this.settings.lease);
        if (this.signal.aborted) return;
        this.up = true;
        this.#checking = false;
        this.host.up();
        return this.#checkLater();
      } catch (error) {
        this.up = false;
        this.#disconnect();
        if (!this.signal.aborted) this.host.down(error);
        await backOff(failures, this.signal);
      }
    }
  }

  #checkLater(): void {
    this.#timer = setTimeout(() => this.#check(), this.settings.lease / 3);
  }

  #disconnect(): void {
    for (const pool of this.#pools.values()) pool.close();
    this.#pools.clear();
  }
}
