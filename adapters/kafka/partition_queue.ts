import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import type { Place } from "./topics.ts";
import type { Draft } from "./write_batch.ts";

export const BATCH_BYTES = 256 * 1024;

export interface Send extends Draft {
  readonly packet: Outgoing;
  /** A call is written at most once. */
  readonly isCall: boolean;
  /** When it was sent, by `performance.now()`. */
  readonly since: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** The sends that wait for one partition. One batch is written at a time, so none can overtake. */
export class PartitionQueue implements Place {
  /** "resting" is the pause after a failure. */
  state: "idle" | "writing" | "resting" = "idle";
  /** How many writes in a row have failed for a reason that passes. */
  failures = 0;
  readonly #waiting = new Queue<Send>();
  /** Batches that came back, which go before all that waits. */
  readonly #returned: Send[][] = [];

  constructor(readonly topic: string, readonly partition: number) {}

  get empty(): boolean {
    return this.#waiting.size === 0 && this.#returned.length === 0;
  }

  /** When its first send was made. */
  get oldest(): number | undefined {
    return (this.#returned[0]?.[0] ?? this.#waiting.peek())?.since;
  }

  push(send: Send): void {
    this.#waiting.push(send);
  }

  /** Each of `batches` stays a batch of its own. */
  putBack(...batches: Send[][]): void {
    this.#returned.unshift(...batches.filter((batch) => batch.length > 0));
  }

  /** The next batch, which is empty only if the queue is. */
  takeBatch(): Send[] {
    while (this.#returned.length > 0) {
      const batch = this.#returned.shift()!.filter(isWanted);
      if (batch.length > 0) return batch;
    }
    const batch: Send[] = [];
    for (let bytes = 0, send; (send = this.#waiting.peek()); this.#waiting.shift()) {
      if (!isWanted(send)) continue;
      if (batch.length > 0 && bytes + send.size > BATCH_BYTES) break;
      batch.push(send);
      bytes += send.size;
    }
    return batch;
  }

  takeAll(): Send[] {
    const all = this.#returned.splice(0).flat();
    while (this.#waiting.size > 0) all.push(this.#waiting.shift()!);
    return all;
  }
}

/** Rejects a send that its sender has given up. */
function isWanted({ packet: { withdrawn }, reject }: Send): boolean {
  if (withdrawn) reject(new WaybillError("cancelled", "The send was given up"));
  return !withdrawn;
}
