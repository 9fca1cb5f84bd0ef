import { WaybillError } from "../../core/errors.ts";
import type { Cluster } from "./cluster.ts";
import type { Cursor } from "./cursor.ts";
import { agreedEnd, logTruncation } from "./epoch_end.ts";
import { logEnds } from "./log_ends.ts";
import { NONE } from "./metadata.ts";
import type { Topics } from "./topics.ts";

/** Moves a cursor whose log has been truncated, trimmed or deleted. */
export class Positions {
  /** The leader epoch in which each cursor was last compared with the log. */
  readonly #validated = new WeakMap<Cursor, number>();
  readonly #deletions = new WeakMap<Cursor, number>();

  constructor(private readonly cluster: Cluster, private readonly topics: Topics) {}

  /** False after an election, until `validate`. */
  isValid(cursor: Cursor): boolean {
    const { epoch } = this.topics.leaderOf(cursor);
    return cursor.epoch === NONE || cursor.epoch === epoch || this.#validated.get(cursor) === epoch;
  }

  /** Takes a cursor back to where the leader's log differs from what it read. True if it did. */
  async validate(cursor: Cursor): Promise<boolean> {
    const leader = this.topics.leaderOf(cursor);
    const end = await agreedEnd(this.cluster, this.topics, cursor, leader);
    this.#validated.set(cursor, leader.epoch);
    if (!end || cursor.closed) return false;
    const { furthest = cursor.offset } = cursor;
    cursor.epoch = end.epoch;
    if (end.offset >= furthest) return false;
    logTruncation(this.cluster, cursor, furthest, end.offset);
    cursor.offset = Math.min(cursor.offset, end.offset);
    cursor.rewind?.(end.offset);
    return true;
  }

  /** Starts a cursor again, and says so, if its topic has been deleted since it last fetched. */
  startOver(cursor: Cursor): boolean {
    const [before, now] = [this.#deletions.get(cursor), this.topics.deletions(cursor.topic)];
    this.#deletions.set(cursor, now);
    if (before === undefined || before === now) return false;
    if (cursor.vanish) cursor.vanish();
    else this.#move(cursor, 0, NONE);
    return true;
  }

  /** For a cursor whose offset the leader of that epoch does not have. */
  async reset(cursor: Cursor, epochOfRefusal: number): Promise<void> {
    const { cluster, topics } = this;
    const { topic, partition, offset: from } = cursor;
    const [{ offset, epoch }] = await logEnds(cluster, topics, [cursor], cursor.fallback);
    if (offset <= from) {
      // A deposed leader that has not heard of it lacks the newest records.
      await topics.confirm(topic);
      if (topics.leaderOf(cursor).epoch !== epochOfRefusal) {
        throw new WaybillError(
          "unavailable",
          `Topic "${topic}": the partition has had an election`,
        );
      }
    }
    if (cursor.closed) return;
    // A group commits where it starts, so even from 0 the records in between were meant for it.
    if (offset > from) cluster.host.dropped(offset - from);
    const fields = { topic, partition, from, to: offset };
    cluster.host.log.warn("the partition no longer has the next record", fields);
    this.#move(cursor, offset, epoch);
  }

  #move(cursor: Cursor, offset: number, epoch: number): void {
    if (offset <= cursor.offset) cursor.rewind?.(offset);
    cursor.epoch = offset <= cursor.offset ? epoch : Math.max(cursor.epoch, epoch);
    cursor.offset = offset;
    this.#validated.delete(cursor);
    cursor.take([]);
  }
}
