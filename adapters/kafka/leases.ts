import type { Delivery } from "../../core/packet.ts";
import type { Partition } from "./partition.ts";
import { keyOf } from "./topics.ts";

/** One record of a partition, in the core's hands. */
export class Lease implements Delivery {
  constructor(
    readonly topic: string,
    readonly key: string | undefined,
    readonly payload: Uint8Array,
    readonly headers: Delivery["headers"],
    private readonly partition: Partition,
    private readonly offset: number,
    private readonly settle: (finished: boolean) => void,
  ) {}

  get id(): string {
    return `${keyOf(this.partition)}/${this.offset}`.slice(-255);
  }

  /** It turns false for those that still wait when enough others have finished. */
  get redelivered(): boolean {
    return this.partition.mayBeRedelivered(this.offset);
  }

  get crashes(): number {
    return this.partition.progress.crashes.get(this.offset) ?? 0;
  }

  /** It is stored with the next commit. */
  set crashes(count: number) {
    this.partition.progress.countCrashes(this.offset, count);
    this.partition.dirty = true;
  }

  get lost(): boolean {
    return this.partition.closed;
  }

  ack(): void {
    this.partition.countFinished();
    this.settle(true);
  }

  release(): void {
    this.settle(false);
  }
}
