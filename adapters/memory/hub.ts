import type { Host, Receiver } from "../../core/adapter.ts";
import { ignore } from "../../core/eventually.ts";
import type { Outgoing, Packet, ReturnPath } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { Directory, type Member, type Team } from "../_peers/directory.ts";
import { placeOf } from "../_peers/place.ts";
import { Errands } from "./errands.ts";

export interface Listener extends Member {
  readonly receiver: Receiver;
  readonly host: Host;
  /** Set while an event waits for room in this listener, to be called if it leaves first. */
  onLeave?: () => void;
}

const hubs = new Map<string, Hub>();
const hasRoom = (listener: Listener): boolean => !listener.receiver.full;

/** Where the buses of one name meet. */
export class Hub {
  readonly errands: Errands = new Errands();
  readonly #name: string;
  readonly #directory = new Directory<Listener>();
  /** The events that wait for a full team, and the senders that wait with them. */
  readonly #lines = new Map<Team<Listener>, Queue<{ event: Outgoing; done: () => void }>>();
  #buses = 0;

  static join(name: string): Hub {
    const hub = hubs.get(name) ?? new Hub(name);
    hubs.set(name, hub);
    hub.#buses++;
    return hub;
  }

  private constructor(name: string) {
    this.#name = name;
  }

  leave(): void {
    if (--this.#buses === 0) hubs.delete(this.#name);
  }

  add(listener: Listener): void {
    this.#directory.add(listener);
  }

  remove(listener: Listener): void {
    for (const [{ members }, line] of this.#lines) {
      if (members.length > 1 || members[0] !== listener) continue;
      // Nobody else will take what waits for the last of a team.
      for (let first; (first = line.shift()); first.done()) {
        if (!first.event.withdrawn) give(listener, first.event);
      }
    }
    this.#directory.remove(listener);
    listener.onLeave?.();
  }

  /** Gives the event to each team. False if there is none; a promise if one of them is full. */
  publish(event: Outgoing): boolean | Promise<unknown> {
    const teams = this.#directory.find(placeOf(event.topic, event.binding), event.group);
    let waits: Promise<void>[] | undefined;
    for (const team of teams) {
      const listener = this.#lines.has(team) ? undefined : team.pick(event.key, hasRoom);
      if (listener && hasRoom(listener)) give(listener, event);
      else (waits ??= []).push(this.#wait(team, event));
    }
    return waits ? Promise.all(waits) : teams.length > 0;
  }

  /** False if nobody takes the call. */
  call(call: Outgoing, caller: Host, slot: string): boolean {
    let taken = false;
    for (const team of this.#directory.find(placeOf(call.topic, call.binding), call.group)) {
      const listener = team.pickForCall(call.key);
      if (!listener) continue;
      const { receiver, host } = listener;
      receiver.call(packetOf(call), this.#path(host, caller, slot));
      taken = true;
    }
    return taken;
  }

  #path(from: Host, to: Host, slot: string): ReturnPath {
    return {
      send: (frame, back) =>
        this.errands.add(() =>
          to.receive(slot, frame, back === undefined ? undefined : this.#path(to, from, back))
        ),
    };
  }

  #wait(team: Team<Listener>, event: Outgoing): Promise<void> {
    return new Promise((done) => {
      const line = this.#lines.get(team) ?? new Queue();
      // Senders give up on a listener that is stuck, and their events must not pile up here.
      while (line.peek()?.event.withdrawn) line.shift()!.done();
      line.push({ event, done });
      if (this.#lines.has(team)) return;
      this.#lines.set(team, line);
      this.#serve(team, line);
    });
  }

  async #serve(
    team: Team<Listener>,
    line: Queue<{ event: Outgoing; done: () => void }>,
  ): Promise<void> {
    for (let first; (first = line.peek());) {
      const listener = first.event.withdrawn ? undefined : team.pick(first.event.key, hasRoom);
      if (listener && !hasRoom(listener)) {
        await new Promise<void>((resume) =>
          listener.receiver.room().then(listener.onLeave = resume)
        );
        continue;
      }
      if (listener) give(listener, first.event);
      line.shift()!.done();
    }
    this.#lines.delete(team);
  }
}

function packetOf({ topic, payload, headers }: Outgoing): Packet {
  return { topic, payload, headers };
}

function give({ receiver }: Listener, { topic, payload, headers }: Outgoing): void {
  receiver.event({ topic, payload, headers, ack: ignore, release: ignore });
}
