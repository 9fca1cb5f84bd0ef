import { nextTick } from "node:process";
import type { Host } from "../../core/adapter.ts";
import type { WaybillError } from "../../core/errors.ts";
import type { Frame, ReturnPath } from "../../core/packet.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { type LabelledFrame, readFrames, writeFrames } from "../_shared/framing.ts";
import type { Dependant, Link } from "./link.ts";
import { Collector, post } from "./parcels.ts";

/** An inbox's channel is this and the instance of its bus. */
const INBOX_CHANNEL = "waybill:inbox:";

const ADDRESS = /^[A-Za-z0-9]{1,64}\.[0-9a-z]{1,64}$/;
const MOST_GATHERED_BYTES = 1024 * 1024;
const MOST_HELD_BYTES = 8 * 1024 * 1024;
const FRAME_OVERHEAD = 256;

/**
 * Carries frames between buses over pub/sub, a tick's frames for one bus in one message. A frame's
 * label is its slot, then a space and the sender's own address if it named a slot.
 */
export class Inbox implements Dependant {
  /** By instance. While there is no connection they wait here. */
  readonly #unsent = new Map<string, LabelledFrame[]>();
  #unsentBytes = 0;
  readonly #channel: string;

  private constructor(private readonly link: Link, private readonly host: Pick<Host, "receive">) {
    this.#channel = INBOX_CHANNEL + link.settings.instance;
  }

  /** Resolves once frames can arrive, or there is a `refusal`. The inbox closes with its link. */
  static async open(link: Link, host: Pick<Host, "receive">): Promise<Inbox> {
    const inbox = new Inbox(link, host);
    const channel = inbox.#channel;
    await link.channels.subscribe(channel, new Collector(link, channel, inbox.#receive).hear);
    link.dependants.add(inbox);
    return inbox;
  }

  /** Why no frame can arrive for now, though the link is up. A call would run unanswered. */
  get refusal(): WaybillError | undefined {
    return this.link.channels.refusal(this.#channel);
  }

  /** What a call carries, so that its answers find `slot`: printable ASCII with no space. */
  address(slot: string): string {
    return `${this.link.settings.instance}.${slot}`;
  }

  /** The way to another inbox's `address`. Frames for anything that is not one are discarded. */
  pathTo(address: string): ReturnPath {
    if (!ADDRESS.test(address)) {
      return { send: () => this.#drop(1, "a call gave no valid address for its replies") };
    }
    const [instance, farSlot] = address.split(".");
    return {
      send: (frame, slot) =>
        this.#gather(instance, slot ? `${farSlot} ${this.address(slot)}` : farSlot, frame),
    };
  }

  restore(): void {
    this.flush();
  }

  readonly flush = (): void => {
    if (!this.link.session) return;
    for (const [instance, frames] of this.#unsent) {
      post(this.link, INBOX_CHANNEL + instance, writeFrames(frames)).catch((error) =>
        this.#refused(frames.length, error)
      );
    }
    this.#unsent.clear();
    this.#unsentBytes = 0;
  };

  #gather(instance: string, label: string, { headers, payload }: Frame): void {
    if (this.#unsentBytes > MOST_HELD_BYTES) {
      return this.#drop(1, "Redis is down, and too many replies wait for it");
    }
    if (this.#unsent.size === 0) nextTick(this.flush);
    const frames = this.#unsent.get(instance);
    if (frames) frames.push({ label, headers, payload });
    else this.#unsent.set(instance, [{ label, headers, payload }]);
    this.#unsentBytes += payload.length + FRAME_OVERHEAD;
    if (this.#unsentBytes > MOST_GATHERED_BYTES) this.flush();
  }

  #refused(count: number, error: unknown): void {
    const reason = isUnavailable(error)
      ? "Redis went down as replies were sent"
      : "Redis refused a reply";
    this.link.host.dropped(count, { reason, error });
  }

  #drop(count: number, reason: string): void {
    this.link.host.dropped(count, { reason });
  }

  readonly #receive = (message: Uint8Array): void => {
    const frames = readFrames(message);
    if (!frames) return this.#drop(1, "what came on the channel for replies cannot be read");
    for (const frame of frames) {
      const { label } = frame;
      const space = label.indexOf(" ");
      if (space < 0) this.host.receive(label, frame);
      else this.host.receive(label.slice(0, space), frame, this.pathTo(label.slice(space + 1)));
    }
  };
}
