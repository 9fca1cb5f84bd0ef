import type { Outgoing } from "../../core/packet.ts";
import { DestinationPublisher } from "./destination_publisher.ts";
import { type Layout, placeOf } from "./layout.ts";
import type { Dependant, Link } from "./link.ts";

/** Each has a channel, so past this many the idle ones are closed. */
const DESTINATIONS_KEPT = 64;

/**
 * Stores events. A refusal closes a channel, so each exchange and each route's queue has its own.
 * The topics of one exchange share theirs, as a wildcard listener needs a key's order across them.
 */
export class Publisher implements Dependant {
  readonly #destinations = new Map<string, DestinationPublisher>();

  constructor(private readonly link: Link, private readonly layout: Layout) {}

  destination(event: Outgoing): string {
    if (!event.binding) return this.layout.exchangeOf(event.topic);
    // A route that cannot work is reported by `publish`.
    const { exchange = "", address = "" } = event.binding;
    return placeOf({ exchange: exchange as string, routingKey: address });
  }

  publish(event: Outgoing): Promise<void> {
    return new Promise((resolve, reject) => {
      const to = this.layout.destination(event, "event");
      const place = placeOf(to);
      const destination = this.#destinations.get(place) ?? this.#add(place);
      destination.publish({ event, to, nacks: 0, resolve, reject });
    });
  }

  lost(): void {
    for (const destination of this.#destinations.values()) destination.lost();
  }

  #add(place: string): DestinationPublisher {
    if (this.#destinations.size >= DESTINATIONS_KEPT) {
      for (const [name, other] of this.#destinations) {
        if (other.closeIfIdle()) this.#destinations.delete(name);
      }
    }
    const destination = new DestinationPublisher(this.link, this.layout);
    this.#destinations.set(place, destination);
    return destination;
  }
}
