import { WaybillError } from "../../core/errors.ts";
import type { Frame, Outgoing, ReturnPath } from "../../core/packet.ts";
import { Interest } from "./interest.ts";
import type { Dependant, Link } from "./link.ts";
import type { Incoming } from "./reader.ts";
import type { Session } from "./session.ts";
import type { Subjects } from "./subjects.ts";
import { type HeaderBlock, headerBlock, NO_RESPONDERS } from "./wire.ts";

// Marks a slot that a frame named. The server's "no responders" to a frame says that the far end
// is away, perhaps for a moment; only to a call does it say that nobody listens.
const FROM_FRAME = "_";
const MAX_HELD_BYTES = 8 * 1024 * 1024;
const HELD_OVERHEAD = 256;

/** Sends calls, and carries frames to and from `<inbox>.<slot>` over one subscription. */
export class Inbox implements Dependant {
  readonly #prefix: string;
  /** Frames that wait for the next connection. */
  #held: Parameters<Session["send"]>[] = [];
  #heldBytes = 0;

  constructor(private readonly link: Link, private readonly subjects: Subjects) {
    this.#prefix = `${subjects.inboxPrefix}${link.settings.instance}.`;
  }

  async open(): Promise<void> {
    await new Interest(this.link, `${this.#prefix}*`, undefined, (m) => this.#receive(m)).start();
    this.link.dependants.add(this);
    this.link.signal.addEventListener("abort", () => this.#dropHeld());
  }

  call(call: Outgoing, slot: string): void {
    const block = headerBlock(call.headers);
    this.link.measure(call.payload, block);
    this.link.connected().send(
      this.subjects.toSend(call),
      call.payload,
      block,
      this.#prefix + slot,
    );
  }

  pathTo(subject: string): ReturnPath {
    return { send: (frame, slot) => this.#send(subject, frame, slot) };
  }

  restore(session: Session): void {
    for (const message of this.#held.splice(0)) session.send(...message);
    this.#heldBytes = 0;
  }

  #send(
    subject: string,
    { payload, headers }: Frame,
    slot: string | undefined,
  ): WaybillError | void {
    const block = headerBlock(headers);
    const reply = slot === undefined ? undefined : this.#prefix + FROM_FRAME + slot;
    try {
      this.link.measure(payload, block);
    } catch (error) {
      return error as WaybillError;
    }
    if (this.link.session) this.link.session.send(subject, payload, block, reply);
    else this.#hold(subject, payload, block, reply);
  }

  #hold(subject: string, payload: Uint8Array, block?: HeaderBlock, reply?: string): void {
    this.#heldBytes += payload.length + (block?.size ?? 0) + HELD_OVERHEAD;
    if (this.#heldBytes <= MAX_HELD_BYTES) this.#held.push([subject, payload, block, reply]);
    else this.link.host.dropped(1, { reason: "too many replies wait for the connection" });
  }

  /** A bus that is closing no longer logs through `dropped`. */
  #dropHeld(): void {
    const count = this.#held.splice(0).length;
    if (count === 0) return;
    const reason = "the bus closed while replies waited for the connection";
    this.link.host.dropped(count);
    this.link.host.log.warn("messages dropped", { count, reason });
  }

  #receive(message: Incoming): void {
    const name = message.subject.slice(this.#prefix.length);
    const fromFrame = name.startsWith(FROM_FRAME);
    if (message.status !== NO_RESPONDERS) {
      const { reply } = message;
      const replyTo = reply ? this.pathTo(reply) : undefined;
      this.link.host.receive(fromFrame ? name.slice(1) : name, message, replyTo);
    } else if (!fromFrame) {
      this.link.host.fail(name, new WaybillError("no_listener", "nobody listens"));
    } else this.link.host.dropped(1, { reason: "the caller of a reply is not connected" });
  }
}
