import { readCallHeader } from "../../core/call_header.ts";
import { unescapeValue } from "../../core/headers.ts";
import type { Intake } from "../../core/intake.ts";
import type { Outgoing, Packet } from "../../core/packet.ts";
import { CALL, ID } from "../../core/wire.ts";

/** What one subscription has been sent and has not finished. */
export class Account {
  /** How many instances receive for it now. */
  members = 0;
  readonly #intake: Intake;
  /** Counted, as a sender may use one id twice. */
  readonly #events = new Map<string, number>();
  readonly #calls = new Map<string, { call: Outgoing; expiry: number }>();

  constructor(intake: Intake) {
    this.#intake = intake;
  }

  /** False if the event is not for this subscription. */
  expect(event: Outgoing): boolean {
    const name = this.#addressed(event);
    if (name) this.#events.set(name, (this.#events.get(name) ?? 0) + 1);
    return name !== undefined;
  }

  settle(event: Packet): void {
    const name = this.#name(event) ?? "";
    const left = (this.#events.get(name) ?? 0) - 1;
    if (left > 0) this.#events.set(name, left);
    else this.#events.delete(name);
  }

  expectCall(call: Outgoing): void {
    const name = this.#addressed(call);
    if (!name || this.members === 0 || this.#intake.listening.batcher) return;
    const expiry = performance.now() + readCallHeader(call.headers[CALL])!.remaining;
    this.#calls.set(name, { call, expiry });
  }

  /** Gives the call as it was sent, if it was expected. From here on its listener holds it. */
  receiveCall(call: Packet): Outgoing | undefined {
    const name = this.#name(call) ?? "";
    const expected = this.#calls.get(name);
    this.#calls.delete(name);
    return expected?.call;
  }

  /** `arrived` holds the calls that some group has received, and that have therefore left. */
  *unfinished(arrived: WeakSet<Outgoing>): Iterable<string> {
    if (this.members === 0) return;
    const { group } = this.#intake.listening.listener;
    for (const name of this.#events.keys()) yield `${group} to finish the event ${name}`;
    for (const [name, { call, expiry }] of this.#calls) {
      const givenUp = (call.withdrawn && !arrived.has(call)) || performance.now() > expiry;
      if (givenUp) this.#calls.delete(name);
      else yield `${group} to receive the call ${name}`;
    }
  }

  #addressed(packet: Outgoing): string | undefined {
    const here = packet.binding?.address === this.#intake.source.binding?.address;
    return here ? this.#name(packet) : undefined;
  }

  #name(packet: Packet): string | undefined {
    const topic = this.#intake.topicOf(packet);
    return topic && `${topic} (id ${unescapeValue(packet.headers[ID] ?? "")})`;
  }
}
