import type { Host, Subscription } from "../../core/adapter.ts";
import { ASIDE } from "../../core/dead_letter.ts";
import type { Outgoing } from "../../core/packet.ts";
import { isDead } from "../../core/pattern.ts";
import { GROUP } from "../../core/wire.ts";
import type { Layout } from "./layout.ts";
import { Publisher } from "./publisher.ts";
import type { Replication } from "./replication.ts";

type Destination = "events" | "own dead letters";

/**
 * A full Redis refuses events, but not the dead letters of the groups that this bus reads from it:
 * each takes the place of a queued event, which cannot go until then. So those travel apart.
 */
export class Destinations {
  readonly #publishers: Record<Destination, Publisher>;
  readonly #ownDeadTopics = new Set<string>();
  #readsDeadLetters = false;

  constructor(replication: Replication, layout: Layout, host: Host) {
    this.#publishers = {
      events: new Publisher(replication, layout, host, { evenWhenFull: false }),
      "own dead letters": new Publisher(replication, layout, host, { evenWhenFull: true }),
    };
  }

  reads({ group, pattern }: Subscription): void {
    this.#readsDeadLetters ||= isDead(pattern);
    this.#ownDeadTopics.add(`dead.${group}`);
  }

  of({ topic, headers }: Outgoing): Destination {
    if (!isDead(topic)) return "events";
    // A letter whose own listener failed is set aside under the topic that it had.
    const isOwn = headers[GROUP] === ASIDE
      ? this.#readsDeadLetters
      : this.#ownDeadTopics.has(topic);
    return isOwn ? "own dead letters" : "events";
  }

  publish(event: Outgoing): Promise<void> {
    return this.#publishers[this.of(event)].publish(event);
  }
}
