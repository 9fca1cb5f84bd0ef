import type { CrashCounts } from "../../../core/adapter.ts";
import type { Delivery, Packet } from "../../../core/packet.ts";

/** What was inside an envelope, on the lease of the record that brought it. */
export class UnwrappedDelivery implements Delivery {
  readonly topic: string;
  readonly key?: string;
  readonly id?: string;
  readonly headers: Packet["headers"];
  readonly payload: Uint8Array;

  constructor(packet: Packet, readonly original: Delivery) {
    this.topic = packet.topic;
    this.key = packet.key;
    this.id = packet.id;
    this.headers = packet.headers;
    this.payload = packet.payload;
  }

  get deliveries(): number | undefined {
    return this.original.deliveries;
  }

  get redelivered(): boolean | undefined {
    return this.original.redelivered;
  }

  get lost(): boolean | undefined {
    return this.original.lost;
  }

  ack(): void {
    this.original.ack();
  }

  release(): void {
    this.original.release();
  }
}

/** Kafka's counts go by its own deliveries, and the core has only the unwrapped ones. */
export function forUnwrapped(counts: CrashCounts): CrashCounts {
  return {
    read: (events) => counts.read(events.map(originalOf)),
    write: (numbers) =>
      counts.write(new Map([...numbers].map(([event, count]) => [originalOf(event), count]))),
  };
}

function originalOf(delivery: Delivery): Delivery {
  return delivery instanceof UnwrappedDelivery ? delivery.original : delivery;
}
