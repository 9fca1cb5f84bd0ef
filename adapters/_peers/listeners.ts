import type { Receiver, Subscription } from "../../core/adapter.ts";
import { ignore } from "../../core/eventually.ts";
import type { Packet, ReturnPath } from "../../core/packet.ts";
import { GROUP, KEY } from "../../core/wire.ts";
import { Directory, type Member } from "./directory.ts";
import { placeOf } from "./place.ts";

export interface Listener extends Member {
  readonly id: string;
  /** As the core gave it. In `subscription`, a route's address stands in for the pattern. */
  readonly given: Subscription;
  readonly receiver: Receiver;
  /** `leaving` while diallers are being told, and still send to it. */
  state: "joined" | "leaving" | "stopped";
}

/** The listeners of this process. */
export class Listeners {
  readonly byId: Map<string, Listener> = new Map();
  readonly #directory = new Directory<Listener>();
  #made = 0;
  #joined = 0;

  get draining(): boolean {
    return this.#made > 0 && this.#joined === 0;
  }

  add(given: Subscription, receiver: Receiver): Listener {
    const id = (this.#made++).toString(36);
    const subscription = { ...given, pattern: placeOf(given.pattern, given.binding) };
    const listener: Listener = { id, name: id, given, subscription, receiver, state: "joined" };
    this.byId.set(id, listener);
    this.#directory.add(listener);
    this.#joined++;
    return listener;
  }

  leave(listener: Listener): void {
    listener.state = "leaving";
    this.#directory.remove(listener);
    this.#joined--;
  }

  call(call: Packet, replyTo: ReturnPath, address?: string): boolean {
    const takers = this.#teams(call, address).flatMap((team) =>
      team.pickForCall(keyOf(call)) ?? []
    );
    for (const { receiver } of takers) receiver.call(call, replyTo);
    return takers.length > 0;
  }

  event(event: Packet, address?: string): "taken" | "full" | "no_listener" {
    const takers = this.#teams(event, address).map((team) => team.pick(keyOf(event), hasRoom)!);
    if (takers.length === 0) return "no_listener";
    if (!takers.every(hasRoom)) return "full";
    for (const { receiver } of takers) receiver.event({ ...event, ack: ignore, release: ignore });
    return "taken";
  }

  async room(event: Packet, address?: string): Promise<void> {
    const takers = this.#teams(event, address).map((team) => team.pick(keyOf(event), hasRoom)!);
    await Promise.all(takers.map(({ receiver }) => receiver.room()));
  }

  #teams({ topic, headers }: Packet, address?: string): ReturnType<Directory<Listener>["find"]> {
    return this.#directory.find(placeOf(topic, { address }), headers[GROUP]);
  }
}

function keyOf({ key, headers }: Packet): string | undefined {
  return headers[KEY] ?? key;
}

function hasRoom({ receiver }: Listener): boolean {
  return !receiver.full;
}
