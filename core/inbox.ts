import { BriefMap } from "./brief_map.ts";
import type { WaybillError } from "./errors.ts";
import { CANCEL } from "./frames.ts";
import type { Link } from "./link.ts";
import type { Frame, ReturnPath } from "./packet.ts";

/** One end of an open call. */
export interface Slot {
  /** The connection that a caller waits on. */
  readonly link?: Link;
  receive(frame: Frame, replyTo?: ReturnPath): void;
  fail(error: WaybillError): void;
}

/** Finds the open call that a frame belongs to. */
export class Inbox {
  readonly #slots = new BriefMap<string, Slot>();
  #opened = 0;

  open(slot: Slot): string {
    const name = (this.#opened++).toString(36);
    this.#slots.set(name, slot);
    return name;
  }

  close(name: string): void {
    this.#slots.delete(name);
  }

  receive(name: string, frame: Frame, replyTo?: ReturnPath): void {
    const slot = this.#slots.get(name);
    if (slot) slot.receive(frame, replyTo);
    else replyTo?.send(CANCEL); // A listener is still at work on a call that has ended.
  }

  fail(name: string, error: WaybillError): void {
    this.#slots.get(name)?.fail(error);
  }

  uses(link: Link): boolean {
    for (const slot of this.#slots.values()) if (slot.link === link) return true;
    return false;
  }

  failAll(error: WaybillError): void {
    for (const slot of this.#slots.values()) slot.fail(error);
  }
}
