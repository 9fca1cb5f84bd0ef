import { setMaxListeners } from "node:events";
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { backOff, isUnavailable, whenAvailable } from "../_shared/back_off.ts";
import { Brokers, started } from "./brokers.ts";
import type { Address } from "./channel.ts";
import type { Exchange } from "./client.ts";
import { type Metadata, metadata } from "./metadata.ts";
import type { Pool } from "./pool.ts";
import { Pools } from "./pools.ts";

const DEFAULT_PORT = 9092;
/** How many reasons of one outage are remembered. */
const MOST_REASONS = 32;

/** One broker's metadata. */
export interface Description extends Metadata {
  /** The broker's id, or `NONE`. */
  readonly source: number;
}

/** Sends requests to the brokers of one cluster. It is down while none of them answers. */
export class Cluster {
  up = true;
  readonly #pools: Pools;
  readonly #brokers: Brokers;
  readonly #closing = new AbortController();
  #checking = false;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(readonly settings: BrokerSettings, readonly host: Host) {
    const hosts = settings.hosts.length > 0 ? settings.hosts : [{ host: "localhost" }];
    const seeds = hosts.map((each) => ({ host: each.host, port: each.port ?? DEFAULT_PORT }));
    this.#pools = new Pools(settings, host);
    this.#brokers = new Brokers(seeds, this.#pools);
    setMaxListeners(0, this.signal);
  }

  get id(): string {
    return this.#brokers.clusterId;
  }

  get controller(): number {
    return this.#brokers.controller;
  }

  /** Aborts on close. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** The ids of the brokers that were running when it last asked. */
  get nodes(): number[] {
    return [...this.#brokers.running.keys()];
  }

  async open(): Promise<void> {
    await this.#brokers.probe(this.settings.connectTimeout);
    this.#checkLater();
  }

  /** Sends a request that is answered quickly, to one broker or to any. */
  ask<Answer>(node: number | "any", asked: Exchange<Answer>): Promise<Answer> {
    return this.#on(this.#addressOf(node), (pool) => pool.sendInTurn(asked, this.#patience));
  }

  /** As `ask`, in one write with the others of this tick. */
  askTogether<Answer>(node: number, asked: Exchange<Answer>): Promise<Answer> {
    return this.#on(this.#addressOf(node), (pool) => pool.sendTogether(asked, this.#patience));
  }

  /** Sends a request that waits for no other, and that the broker may hold for `wait`. */
  hold<Answer>(node: number, asked: Exchange<Answer>, wait: number): Promise<Answer> {
    return this.#on(this.#addressOf(node), (pool) => pool.send(asked, wait + this.#patience));
  }

  /** Asks any broker, or one in particular, which need not be listed as running. */
  async describe(topics: string[] | "all", node?: number): Promise<Description> {
    const brokers = this.#brokers;
    const address = node === undefined ? brokers.contact : brokers.addressOf(node);
    const answer = started(
      await this.#on(address, (pool) => pool.sendInTurn(metadata(topics), this.#patience)),
    );
    if (address === brokers.contact) brokers.learn(answer);
    return { ...answer, source: node ?? brokers.nodeAt(address!) };
  }

  /** Repeats `action` through an outage or an election, for as long as a send would wait. */
  patiently<T>(action: () => Promise<T>): Promise<T> {
    return whenAvailable(action, this.settings.sendTimeout, this.signal);
  }

  close(): void {
    this.up = false;
    this.#closing.abort();
    clearTimeout(this.#timer);
    this.#pools.close();
  }

  get #patience(): number {
    return Math.max(this.settings.lease, this.settings.connectTimeout);
  }

  #addressOf(node: number | "any"): Address | undefined {
    return node === "any" ? this.#brokers.contact : this.#brokers.running.get(node);
  }

  /** The login has worked before, so a refused one passes: its token or files are being renewed. */
  async #on<Answer>(
    address: Address | undefined,
    send: (pool: Pool) => Promise<Answer>,
  ): Promise<Answer> {
    if (!this.up) throw new WaybillError("unavailable", "Not connected to Kafka");
    try {
      if (!address) throw new WaybillError("unavailable", "The broker in charge is not running");
      return await send(this.#pools.of(address));
    } catch (error) {
      this.#check();
      throw isUnavailable(error) ? error : new WaybillError("unavailable", messageOf(error));
    }
  }

  async #check(): Promise<void> {
    if (this.#checking) return;
    this.#checking = true;
    clearTimeout(this.#timer);
    const reported = new Set<string>();
    for (let failures = 0; !this.signal.aborted; failures++) {
      try {
        await this.#brokers.probe(this.settings.lease);
        if (this.signal.aborted) return;
        this.up = true;
        this.#checking = false;
        this.host.up();
        return this.#checkLater();
      } catch (error) {
        this.up = false;
        this.#pools.close();
        if (this.signal.aborted) return;
        if (failures === 0) this.host.down(error);
        else this.#report(error, reported);
        await backOff(failures, this.signal);
      }
    }
  }

  /** Logs each reason of one outage once. */
  #report(error: unknown, reported: Set<string>): void {
    const reason = messageOf(error);
    if (reported.has(reason)) return;
    if (reported.size === MOST_REASONS) reported.clear();
    reported.add(reason);
    const level = isUnavailable(error) ? "warn" : "error";
    this.host.log[level]("cannot reconnect yet", { error: reason });
  }

  #checkLater(): void {
    this.#timer = setTimeout(() => this.#check(), this.settings.lease / 3);
  }
}
