import { Queue } from "../../core/queue.ts";
import type { Cursor } from "./cursor.ts";
import type { Commit } from "./offsets.ts";
import { Progress } from "./progress.ts";
import type { KafkaRecord } from "./read_batches.ts";

/** How many records of a backlog that a new owner finds are taken to be redelivered. */
const MOST_REDELIVERED = 1024;

/** One partition that an instance reads for one subscription. */
export class Partition implements Cursor {
  readonly topic: string;
  readonly partition: number;
  readonly fallback = "oldest";
  offset: number;
  epoch: number;
  backlogEnd?: number;
  readonly progress: Progress;
  /** The offsets that it went back to. From each on, the log has other records than it had. */
  readonly rewinds: number[] = [];
  /** Fetched, and not yet handed out. */
  readonly records: Queue<KafkaRecord> = new Queue();
  unsettled = 0;
  /** Whether it has progress that is not committed. */
  dirty = false;
  /** When it was given up, by `performance.now()`. Its events that have not started never will. */
  closedAt?: number;
  /** Whether its topic was deleted, which leaves its progress meaningless. */
  vanished = false;
  /** Kafka drops a deleted topic's commits, so a group opens it again from its first record. */
  readonly vanish?: () => void;
  /** How many more records must finish before none counts as redelivered. */
  #redelivered = MOST_REDELIVERED;
  #fetched = false;

  constructor(
    start: Commit,
    grouped: boolean,
    private readonly onRecords: (partition: Partition) => void,
  ) {
    ({ topic: this.topic, partition: this.partition, offset: this.offset, epoch: this.epoch } =
      start);
    this.progress = new Progress(start.offset, start.metadata);
    if (!grouped) return;
    this.vanish = () => {
      this.vanished = true;
      this.close();
    };
  }

  get closed(): boolean {
    return this.closedAt !== undefined;
  }

  /**
   * Kafka does not say what the last owner had been given. Counting the crashes of these records
   * commits them as they finish, so each life in a crash loop comes nearer to the one at fault.
   */
  mayBeRedelivered(offset: number): boolean {
    return this.#redelivered > 0 && offset < this.backlogEnd! || this.progress.crashes.has(offset);
  }

  countFinished(): void {
    if (this.#redelivered > 0) this.#redelivered--;
  }

  take(records: KafkaRecord[]): void {
    // With all that was fetched before finished, the next life would start from these.
    if (this.#fetched && this.unsettled === 0) this.#redelivered = 0;
    this.#fetched ||= records.length > 0;
    for (const record of records) this.records.push(record);
    this.onRecords(this);
  }

  get furthest(): number {
    return Math.max(this.offset, this.progress.furthest);
  }

  rewind(offset: number): void {
    this.rewinds.push(offset);
    this.progress.truncate(offset);
  }

  /** Whether a record that was handed out after that many `rewinds` has lost its offset since. */
  replaced(offset: number, rewinds: number): boolean {
    return rewinds < this.rewinds.length && this.rewinds.slice(rewinds).some((to) => offset >= to);
  }

  close(): void {
    this.closedAt ??= performance.now();
  }
}
