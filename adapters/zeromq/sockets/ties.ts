// A plain socket's connections: accepted where it binds, or dialled again for as long as it is open.
import type { Host } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import { type Deferred, deferred } from "../../../core/deferred.ts";
import { messageOf, WaybillError } from "../../../core/errors.ts";
import type { Log } from "../../../core/log.ts";
import { labelOf, ownAddress, peerAddresses } from "../../_peers/addresses.ts";
import type { Address } from "../../_peers/transport.ts";
import { backOff } from "../../_shared/back_off.ts";
import { exposureWarning } from "../../_web/loopback.ts";
import { complaints } from "../complaints.ts";
import { optionsOf, termsOf } from "../options.ts";
import { Breach, Refusal } from "../zmtp/breach.ts";
import type { Connection, Terms } from "../zmtp/connection.ts";
import type { SocketType } from "../zmtp/handshake.ts";
import { bind, type Bound, dial } from "../zmtp/tcp.ts";
import type { Role } from "./role.ts";

export class Ties {
  readonly connections: Connection[] = [];
  readonly #settings: BrokerSettings;
  readonly #host: Host;
  readonly #terms: Terms;
  readonly #places: Address[];
  readonly #warn: Log["warn"];
  #closing = new AbortController();
  #bound: Bound[] = [];
  #emptied: Deferred<void> | undefined;
  #turn = 0;

  constructor(type: SocketType, settings: BrokerSettings, host: Host) {
    this.#settings = settings;
    this.#host = host;
    this.#terms = termsOf(settings, type);
    this.#warn = complaints(host.log);
    this.#places = optionsOf(settings).bind ? [ownAddress(settings)] : peerAddresses(settings);
  }

  /** Binds, or dials each place once. An absent one is no failure; one that can never do, is. */
  async open(role: Role): Promise<void> {
    const { signal } = this.#closing = new AbortController();
    const tie = (place: Address) =>
      optionsOf(this.#settings).bind ? this.#bind(place, role) : this.#dial(place, role, signal);
    const outcomes = await Promise.allSettled(this.#places.map(tie));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (!failure) return;
    await this.close();
    const code = failure.reason instanceof Refusal ? "unauthorized" : "config";
    throw new WaybillError(code, messageOf(failure.reason));
  }

  /** The next connection in turn that is `free`. */
  next(free: (connection: Connection) => boolean): Connection | undefined {
    const { connections } = this;
    for (let tried = 0; tried < connections.length; tried++) {
      const connection = connections[this.#turn = (this.#turn + 1) % connections.length];
      if (free(connection)) return connection;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    for (const connection of this.connections) connection.close();
    const ended = this.connections.map(({ ended }) => ended);
    await Promise.all([...this.#bound.splice(0).map((bound) => bound.close()), ...ended]);
  }

  /** Resolves once each connection has ended and has handed over all that it read. */
  emptied(): Promise<void> {
    if (this.connections.length === 0) return Promise.resolve();
    return (this.#emptied ??= deferred()).promise;
  }

  async #bind(place: Address, role: Role): Promise<void> {
    const accepted = (connection: Connection) => this.#adopt(connection, role);
    const refused = ({ message }: Error) => this.#warn("client dropped", { reason: message });
    this.#bound.push(await bind(place, this.#terms, accepted, refused));
    const warning = exposureWarning({
      server: `The port ${place.port}`,
      host: place.host,
      guarded: !!this.#terms.login,
      fix: "user and password",
    });
    if (warning) this.#warn(warning, { address: labelOf(place) });
  }

  /** Settles with the first attempt, and goes on until `signal` aborts. */
  #dial(place: Address, role: Role, signal: AbortSignal): Promise<void> {
    const first = deferred();
    const keepDialling = async () => {
      let reported: string | undefined;
      for (let failures = 0; !signal.aborted; await backOff(failures++, signal)) {
        try {
          const connection = await dial(place, this.#terms, signal);
          this.#adopt(connection, role);
          if (signal.aborted) connection.close();
          first.resolve();
          await connection.ended;
          failures = 0;
          reported = undefined;
        } catch (error) {
          if (error instanceof Breach) first.reject(error);
          else first.resolve();
          const reason = messageOf(error);
          if (signal.aborted || reason === reported && !(error instanceof Breach)) continue;
          // A new reason is logged even within the time that a repeat is kept quiet for.
          const warn = reason === reported ? this.#warn : this.#host.log.warn;
          reported = reason;
          warn("socket out of reach", { address: labelOf(place), reason });
        }
      }
    };
    keepDialling();
    return first.promise;
  }

  #adopt(connection: Connection, role: Role): void {
    const { connections } = this;
    const handler = role.attach(connection);
    connections.push(connection);
    connection.start({
      ...handler,
      closed: (cause) => {
        connections.splice(connections.indexOf(connection), 1);
        const { remote, outflow: { added, written } } = connection;
        if (added > written) {
          this.#host.dropped(added - written, { reason: "the socket was lost first", remote });
        }
        if (cause || added > written) {
          this.#warn("socket lost", { remote, reason: cause?.message, unsent: added - written });
        }
        handler.closed(cause);
        if (connections.length > 0) return;
        this.#emptied?.resolve();
        this.#emptied = undefined;
      },
    }, this.#settings.lease);
    handler.drained?.();
  }
}
