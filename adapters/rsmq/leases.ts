import { nextTick } from "node:process";
import type { Delivery, Packet, WireHeaders } from "../../core/packet.ts";
import type { Link } from "../_redis/link.ts";
import { MOST_AT_ONCE, RENEW, SETTLE } from "./lease_scripts.ts";

type Verdict = "done" | "released";

class Lease implements Delivery {
  readonly topic: string;
  readonly payload: Uint8Array;
  readonly headers: Readonly<WireHeaders>;
  lost = false;
  verdict?: Verdict;
  /** The queue's receive count, while the message is ours. */
  count: number;

  constructor(
    private readonly leases: Leases,
    readonly id: string,
    readonly deliveries: number,
    packet: Packet,
  ) {
    this.topic = packet.topic;
    this.payload = packet.payload;
    this.headers = packet.headers;
    this.count = deliveries;
  }

  ack(): void {
    this.leases.settle(this, "done");
  }

  release(): void {
    this.leases.settle(this, "released");
  }
}

/** The events that one instance holds from one queue. No id is used twice, so no ack goes astray. */
export class Leases {
  readonly #held = new Map<string, Lease>();
  /** Settled, while Redis has yet to be told. */
  readonly #settled: Lease[] = [];
  /** The ids whose deletion Redis has yet to confirm. */
  readonly #acknowledged = new Set<string>();
  #due = false;
  #renewal?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly link: Link,
    private readonly key: string,
    private readonly channel: string,
    private readonly onRoom: () => void,
  ) {}

  get size(): number {
    return this.#held.size;
  }

  /** Gives nothing for an event that is still held, whose lease must have lapsed in an outage. */
  take(id: string, count: number, packet: Packet): Delivery | undefined {
    const held = this.#held.get(id);
    if (held) return void (held.count = count);
    // Its acknowledgement may be just behind the command that took it again.
    if (count > 1 && this.#acknowledged.has(id)) return undefined;
    const lease = new Lease(this, id, count, packet);
    this.#held.set(id, lease);
    this.#renewLater();
    return lease;
  }

  settle(lease: Lease, verdict: Verdict): void {
    if (lease.lost || lease.verdict) return;
    lease.verdict = verdict;
    this.#held.delete(lease.id);
    if (verdict === "done") this.#acknowledged.add(lease.id);
    this.#settled.push(lease);
    if (this.#due) return;
    this.#due = true;
    nextTick(() => {
      this.#due = false;
      this.flush();
      this.onRoom();
    });
  }

  /** Tells Redis what was settled. What it does not confirm goes with the next flush. */
  flush(): void {
    while (this.#settled.length > 0 && this.link.session) {
      const batch = this.#settled.splice(0, MOST_AT_ONCE);
      let list = "";
      for (const { id, verdict, count } of batch) {
        list += `${id} ${verdict === "done" ? verdict : count} `;
      }
      SETTLE.run(this.link, [this.key, this.channel, list]).then(
        () => batch.forEach(({ id }) => this.#acknowledged.delete(id)),
        () => this.#settled.push(...batch),
      );
    }
  }

  async renew(): Promise<void> {
    this.flush();
    if (this.#held.size === 0) return;
    const leases = [...this.#held.values()];
    const counts = leases.map(({ count }) => count);
    const list = leases.map(({ id, count }) => `${id} ${count}`).join(" ");
    const lost = await RENEW.run(this.link, [this.key, this.link.settings.lease, list])
      .catch(() => []);
    for (const position of lost) {
      const lease = leases[position];
      if (lease.verdict || lease.lost || lease.count !== counts[position]) continue;
      lease.lost = true;
      this.#held.delete(lease.id);
    }
    if (lost.length > 0) this.onRoom();
  }

  /** Gives back all that is unsettled. */
  close(): void {
    clearTimeout(this.#renewal);
    for (const lease of this.#held.values()) lease.release();
    this.flush();
  }

  #renewLater(): void {
    if (this.#renewal !== undefined || this.link.signal.aborted) return;
    this.#renewal = setTimeout(() => {
      this.#renewal = undefined;
      this.renew();
      if (this.#held.size > 0) this.#renewLater();
    }, this.link.settings.lease / 3);
  }
}
