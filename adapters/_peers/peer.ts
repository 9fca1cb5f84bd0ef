import { deferred } from "../../core/deferred.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { backOff } from "../_shared/back_off.ts";
import { labelOf } from "./addresses.ts";
import type { Station } from "./station.ts";
import type { Table } from "./table.ts";
import type { Address, Transport } from "./transport.ts";
import { Visit } from "./visit.ts";
import { within } from "./within.ts";

/** The longest that a send waits to learn whether a peer is there. */
const PATIENCE = 2000;
/** These may take seconds to come, so a send cannot afford to wait for each. */
const SLOW_FAILURES = ["EHOSTUNREACH", "ETIMEDOUT", "EAI_AGAIN"];
const MOST_REASONS = 32;

/** One address of `peers`. It is dialled, and dialled again, for as long as the mesh is open. */
export class Peer {
  readonly address: Address;
  /** When the last look began that has ended. What it found was true then, or later. */
  lookedAt = -Infinity;
  /** Why the last attempt failed, if trying again cannot help. */
  refusal?: WaybillError;
  readonly #station: Station;
  readonly #transport: Transport;
  readonly #table: Table;
  readonly #retired = new AbortController();
  #visit?: Visit;
  #dialling?: Promise<void>;
  #attempt?: AbortController;
  #looking?: Promise<void>;
  /** It neither answers nor refuses, so sends do not wait for it. */
  #silent = false;
  /** Present while it is gone, as the level at which that is logged. */
  #lost?: "warn" | "info";
  /** Why it could not be reached since it was last connected. Each is logged once. */
  readonly #reasons = new Set<string>();

  constructor(address: Address, station: Station, transport: Transport, table: Table) {
    this.address = address;
    this.#station = station;
    this.#transport = transport;
    this.#table = table;
    this.#keep();
  }

  get connected(): boolean {
    return this.#visit?.channel.open === true;
  }

  get absent(): boolean {
    return !this.connected && !this.#retired.signal.aborted;
  }

  get worthWaitingFor(): boolean {
    return !this.#silent && !this.refusal && !this.#retired.signal.aborted;
  }

  /** Dials it if it is absent, and otherwise waits for any news that is on its way. */
  look(): Promise<void> {
    return this.#looking ??= this.#look().finally(() => this.#looking = undefined);
  }

  async flush(): Promise<void> {
    if (this.connected && !this.#silent) {
      await within(PATIENCE / 2, this.#visit!.channel.roundTrip());
    }
  }

  retire(): void {
    this.#retired.abort();
    this.#attempt?.abort();
    this.#visit?.channel.close("the bus is closed");
  }

  async #look(): Promise<void> {
    const began = performance.now();
    const asking = this.connected
      ? this.#visit!.channel.roundTrip().then(() => {
        if (!this.connected) return;
        this.lookedAt = began;
        this.#silent = false;
      })
      : this.#dial();
    if (!await within(PATIENCE, asking)) this.#silent = true;
  }

  async #keep(): Promise<void> {
    const { signal } = this.#retired;
    // Sends look for themselves. Only a peer that was lost is in a hurry, as events may wait for it.
    for (let failures = Infinity; !signal.aborted; failures++) {
      if (!this.connected) await this.#dial();
      if (this.connected) {
        await this.#visit!.ended.promise;
        failures = 0;
      }
      await backOff(failures, signal);
    }
  }

  #dial(): Promise<void> {
    return this.#dialling ??= this.#tryOnce().finally(() => this.#dialling = undefined);
  }

  async #tryOnce(): Promise<void> {
    if (this.#retired.signal.aborted) return;
    const { settings: { connectTimeout, lease, instance } } = this.#station;
    const began = performance.now();
    const attempt = this.#attempt = new AbortController();
    const over = deferred();
    within(Math.min(connectTimeout, lease), over.promise).then((met) => met || attempt.abort());
    try {
      const connection = await this.#transport.dial(this.address, attempt.signal);
      const visit = new Visit(connection, this.#station, this.#table, labelOf(this.address));
      const giveUp = (): void => visit.channel.close("it did not answer");
      if (attempt.signal.aborted) giveUp();
      attempt.signal.addEventListener("abort", giveUp);
      const met = await visit.greeted.promise;
      if (met === undefined) throw await visit.ended.promise;
      if (met === instance) this.retire();
      else this.#adopt(visit);
    } catch (error) {
      this.#failed(error);
      const code = (error as { code?: string } | undefined)?.code ?? "";
      this.#silent = attempt.signal.aborted || SLOW_FAILURES.includes(code);
    } finally {
      over.resolve();
      this.#attempt = undefined;
      this.lookedAt = began;
    }
  }

  #adopt(visit: Visit): void {
    const { log } = this.#station.host;
    const peer = labelOf(this.address);
    if (this.#lost) log.info("peer is back", { peer });
    this.#visit = visit;
    this.#reasons.clear();
    this.refusal = undefined;
    this.#lost = undefined;
    this.#silent = false;
    visit.ended.promise.then((error) => {
      if (this.#retired.signal.aborted) return;
      this.lookedAt = -Infinity;
      this.#silent = visit.channel.silent;
      // One that stopped in good order had withdrawn its listeners.
      this.#lost = visit.hasListeners ? "warn" : "info";
      log[this.#lost]("peer is gone", { peer, error });
    });
  }

  #failed(error: unknown): void {
    const peer = labelOf(this.address);
    const { log } = this.#station.host;
    if (!(error instanceof WaybillError) || !["unauthorized", "config"].includes(error.code)) {
      this.refusal = undefined;
      if (!this.#lost) {
        if (this.lookedAt === -Infinity) log.debug("peer is absent", { peer, error });
      } else if (this.#isNew(error)) log[this.#lost]("cannot reconnect yet", { peer, error });
      return;
    }
    if (this.#isNew(error)) log.warn("peer refuses the connection", { peer, error });
    this.refusal = new WaybillError(error.code, `Cannot connect to ${peer}: ${error.message}`);
  }

  #isNew(error: unknown): boolean {
    const reason = messageOf(error);
    if (this.#retired.signal.aborted || this.#reasons.has(reason)) return false;
    if (this.#reasons.size === MOST_REASONS) this.#reasons.clear();
    this.#reasons.add(reason);
    return true;
  }
}
