import type { KafkaRecord } from "./read_batches.ts";
import type { Place } from "./topics.ts";

/** A reader's place in one partition. */
export interface Cursor extends Place {
  /** The next offset to fetch. */
  offset: number;
  /** The leader epoch of the furthest record that was read, or `NONE`. */
  epoch: number;
  /** The offset after that record, where an earlier reader got beyond `offset`. */
  readonly furthest?: number;
  /** Where the log ended at its first fetch. No earlier reader has had what comes after. */
  backlogEnd?: number;
  readonly closed: boolean;
  /** Where to go on if the log no longer has `offset`. */
  readonly fallback: "oldest" | "next";
  /** Takes what was fetched, which may be no record. Nothing more comes until the next `want`. */
  take(records: KafkaRecord[]): void;
  /** From `offset` on, the log has other records than those that were read. */
  rewind?(offset: number): void;
  /** The topic is gone. One that is made under its name has other records at the same offsets. */
  vanish?(): void;
}
