import type { Outgoing } from "../../core/packet.ts";
import { Directory, type Team } from "./directory.ts";
import { placeOf } from "./place.ts";
import { type Remote, type Sending, settle } from "./remote.ts";

const SWEEP_EVERY = 1000;

const hasRoom = (remote: Remote): boolean => remote.hasRoom;

/** The listeners of all connected peers. */
export class Table {
  readonly #directory = new Directory<Remote>();
  /** Events whose group lost its last instance. They wait for another until their senders give up. */
  #stranded: { sending: Sending; meantFor: Remote["subscription"] }[] = [];
  #sweep?: ReturnType<typeof setTimeout>;

  add(remotes: Iterable<Remote>): void {
    for (const remote of remotes) this.#directory.add(remote);
    this.#retry();
  }

  remove(remote: Remote): void {
    remote.left = true;
    this.#directory.remove(remote);
  }

  teamsFor({ topic, binding, group }: Outgoing): readonly Team<Remote>[] {
    return this.#directory.find(placeOf(topic, binding), group);
  }

  give(sending: Sending, team: Team<Remote>): void {
    team.pick(sending.event.key, hasRoom)!.send(sending);
  }

  /** Finds another instance for an event that one did not take. */
  redirect(sending: Sending, meantFor: Remote["subscription"]): void {
    if (meantFor.broadcast || sending.event.withdrawn) return settle(sending);
    const team = this.teamsFor(sending.event).find(({ subscription: other }) =>
      other.group === meantFor.group && other.pattern === meantFor.pattern && !other.broadcast
    );
    if (team) return this.give(sending, team);
    this.#stranded.push({ sending, meantFor });
    this.#sweep ??= setTimeout(() => this.#retry(), SWEEP_EVERY);
  }

  close(error: Error): void {
    clearTimeout(this.#sweep);
    for (const { sending } of this.#stranded.splice(0)) sending.reject(error);
  }

  #retry(): void {
    clearTimeout(this.#sweep);
    this.#sweep = undefined;
    for (const { sending, meantFor } of this.#stranded.splice(0)) this.redirect(sending, meantFor);
  }
}
