import { setImmediate } from "node:timers";
import { type Deferred, deferred } from "../../core/deferred.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import type { Frame, Outgoing } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { Channel, type End } from "./channel.ts";
import { largestMessage } from "./options.ts";
import * as say from "./protocol.ts";
import { Remote, settle, type Way } from "./remote.ts";
import { Replies } from "./replies.ts";
import { helloOf, type Station } from "./station.ts";
import type { Table } from "./table.ts";
import type { Connection } from "./transport.ts";

const MOST_LISTENERS = 100_000;
const FIRST_SWEEP = 1024;

/** A connection that this mesh dialled. It keeps the table up to date with the peer's listeners. */
export class Visit implements End, Way {
  readonly channel: Channel;
  /** Gives the peer's instance once its listeners are in the table, or nothing if it never is. */
  readonly greeted: Deferred<string | undefined> = deferred();
  /** Gives the cause. */
  readonly ended: Deferred<unknown> = deferred();
  readonly #label: string;
  readonly #station: Station;
  readonly #table: Table;
  readonly #replies: Replies;
  readonly #remotes = new Map<string, Remote>();
  /** The listeners named ahead of the greeting. */
  readonly #early: [id: string, frame: Frame][] = [];
  readonly #own: boolean;
  #calls = new Queue<{ call: Outgoing; slot: string }>();
  #sweepAt = FIRST_SWEEP;
  #instance?: string;

  /** With no `label`, it leads to this mesh's own listeners. */
  constructor(connection: Connection, station: Station, table: Table, label?: string) {
    this.#label = label ?? "this process";
    this.#own = label === undefined;
    this.#station = station;
    this.#table = table;
    this.channel = new Channel(connection, station.settings.lease, this);
    this.#replies = new Replies(this.channel, station.host);
    this.channel.start(largestMessage(station.settings.limits));
    this.channel.send(helloOf(station));
  }

  get hasListeners(): boolean {
    return this.#remotes.size > 0;
  }

  call(id: string, call: Outgoing, slot: string, alone: boolean): void {
    if (this.channel.congested) {
      if (alone) this.#fail(call, slot, "is not keeping up with what it is sent");
      else this.#dropped(1, "a peer is not keeping up, so a call went to the other groups only");
      return;
    }
    this.channel.send(`${say.CALL} ${id} ${call.topic} ${slot}`, call);
    if (!alone) return;
    this.#calls.push({ call, slot });
    if (this.#calls.size < this.#sweepAt) return;
    this.#calls = this.#calls.filter(({ call }) => !call.withdrawn);
    this.#sweepAt = FIRST_SWEEP + 2 * this.#calls.size;
  }

  frame(words: string[], frame: Frame): void {
    const [kind, id, detail] = words;
    if (kind === say.FRAME && id) this.#replies.receive(words, frame);
    else if (kind === say.TAKEN) this.#taken(id, Number(detail));
    else if (kind === say.RETURNED) this.#returned(id, detail);
    else if (kind === say.REFUSED) this.#refused(id, detail);
    else if (kind === say.JOINED) this.#joined(id, frame);
    else if (kind === say.LEFT) this.#left(this.#remotes.get(id));
    else if (kind === say.HELLO && !this.#instance && detail) this.#greet(id, detail);
  }

  read(): void {
    while (this.#calls.peek()?.call.withdrawn) this.#calls.shift();
  }

  closed(cause: unknown): void {
    for (const remote of this.#remotes.values()) this.#table.remove(remote);
    for (const remote of this.#remotes.values()) {
      const unconfirmed = remote.recall("unconfirmed");
      // No other instance stands in for a broadcast listener, and the sender is told nothing.
      const lost = remote.subscription.broadcast
        ? unconfirmed.filter(({ event }) => !event.withdrawn).length
        : 0;
      if (lost > 0) this.#dropped(lost, "a broadcast listener was cut off before it confirmed");
      for (const sending of unconfirmed) this.#table.redirect(sending, remote.subscription);
    }
    // The core may still be reading an answer that came just before the end.
    if (this.#calls.size > 0) setImmediate(() => this.#failCalls(cause));
    this.greeted.resolve(undefined);
    this.ended.resolve(cause);
  }

  #failCalls(cause: unknown): void {
    for (let open; (open = this.#calls.shift());) {
      if (!open.call.withdrawn) this.#fail(open.call, open.slot, `was lost (${messageOf(cause)})`);
    }
  }

  #greet(version: string, instance: string): void {
    if (version !== say.VERSION) {
      throw new WaybillError("config", `it speaks another version than ${say.VERSION}; upgrade`);
    }
    this.#instance = instance;
    const early = this.#early.splice(0);
    if (this.#own || instance !== this.#station.settings.instance) {
      this.#table.add(early.map(([id, frame]) => this.#remember(id, frame)));
    }
    this.greeted.resolve(instance);
  }

  #joined(id: string, frame: Frame): void {
    if (this.#remotes.size + this.#early.length >= MOST_LISTENERS) {
      throw new Error(`it has more than ${MOST_LISTENERS} listeners`);
    }
    if (this.#instance) this.#table.add([this.#remember(id, frame)]);
    else this.#early.push([id, frame]);
  }

  #remember(id: string, { headers: { group, pattern, broadcast, calls, seat } }: Frame): Remote {
    if (!group || !pattern || this.#remotes.has(id)) throw new Error("its table makes no sense");
    const flags = { broadcast: broadcast === "true", calls: calls === "true" };
    const remote = new Remote(id, this.#instance!, { group, pattern, seat, ...flags }, this);
    this.#remotes.set(id, remote);
    return remote;
  }

  #left(remote?: Remote): void {
    if (!remote) return;
    this.#table.remove(remote);
    for (const sending of remote.recall("unsent")) {
      this.#table.redirect(sending, remote.subscription);
    }
    this.#proceed(remote);
  }

  #taken(id: string, count: number): void {
    const remote = this.#known(id);
    for (let n = 0; n < count; n++) settle(remote.answered());
    this.#proceed(remote);
  }

  #returned(id: string, reason: string): void {
    const remote = this.#known(id);
    const sending = remote.answered();
    if (reason === "forbidden") sending.reject(this.#forbidden());
    else {
      this.#table.remove(remote);
      this.#table.redirect(sending, remote.subscription);
    }
    this.#proceed(remote);
  }

  #refused(slot: string, reason: string): void {
    const gone = `Cannot call a listener that has stopped on ${this.#label}`;
    const error = reason === "forbidden"
      ? this.#forbidden()
      : new WaybillError("unavailable", gone);
    this.#station.host.fail(slot, error);
  }

  #proceed(remote: Remote): void {
    remote.flow();
    if (remote.left && remote.idle) this.#remotes.delete(remote.id);
  }

  #known(id: string): Remote {
    const remote = this.#remotes.get(id);
    if (!remote) throw new Error("it answered for a listener that it never named");
    return remote;
  }

  #dropped(count: number, reason: string): void {
    this.#station.host.dropped(count, { reason, peer: this.#label });
  }

  #forbidden(): WaybillError {
    return new WaybillError("unauthorized", `${this.#label} refuses this topic to this token`);
  }

  #fail({ topic }: Outgoing, slot: string, what: string): void {
    const message = `Cannot call ${topic}: ${this.#label} ${what}`;
    this.#station.host.fail(slot, new WaybillError("unavailable", message));
  }
}
