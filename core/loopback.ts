import { ignore } from "./eventually.ts";
import type { Inbox } from "./inbox.ts";
import type { Intake } from "./intake.ts";
import type { Link } from "./link.ts";
import type { Packet, ReturnPath, WireHeaders } from "./packet.ts";
import { listenerMatcher } from "./pattern.ts";
import { SKIP } from "./wire.ts";

type Unsent = Packet & { readonly headers: WireHeaders };

/**
 * Lets the listeners of one bus go on serving each other while they stop. They have left their
 * brokers by then, so what they send to each other is handed over here, and marked so that other
 * instances of the same group pass over the broker's copy.
 */
export class Loopback {
  readonly intakes: Set<Intake> = new Set();
  readonly #inbox: Inbox;

  constructor(inbox: Inbox) {
    this.#inbox = inbox;
  }

  /** A durable broker keeps the event for the group, so only the others need it handed over. */
  event(event: Unsent, link: Link): void {
    const wanted = (intake: Intake): boolean => !intake.keeps && intake.source.link === link;
    const taken = this.#handOver(
      event,
      wanted,
      (intake, copy) => intake.event({ ...copy, ack: ignore, release: ignore }),
    );
    if (taken) link.expectUnrouted(event.topic);
  }

  /** False if no listener here takes the call. */
  call(call: Unsent, slot: string): boolean {
    const wanted = (intake: Intake): boolean => !intake.listening.batcher;
    return this.#handOver(call, wanted, (intake, copy) => intake.call(copy, this.#pathTo(slot)));
  }

  #handOver(
    packet: Unsent,
    wanted: (intake: Intake) => boolean,
    give: (intake: Intake, copy: Packet) => void,
  ): boolean {
    const { topic, payload } = packet;
    const copy = { topic, payload, headers: { ...packet.headers } };
    const chosen = new Map<string | Intake["listening"], Intake>();
    for (const intake of this.intakes) {
      if (!wanted(intake) || !listenerMatcher(intake.source.pattern)(topic)) continue;
      if (intake.topicOf(copy) === undefined) continue;
      const { listening } = intake;
      chosen.set(listening.settings.broadcast ? listening : listening.mark, intake);
    }
    const marks = [...chosen.keys()].filter((key) => typeof key === "string");
    if (marks.length > 0) packet.headers[SKIP] = marks.join(" ");
    for (const intake of chosen.values()) give(intake, copy);
    return chosen.size > 0;
  }

  #pathTo(slot: string): ReturnPath {
    return {
      send: (frame, from) =>
        queueMicrotask(() =>
          this.#inbox.receive(slot, frame, from === undefined ? undefined : this.#pathTo(from))
        ),
    };
  }
}
