import { setImmediate } from "node:timers";
import { ignore } from "../../core/eventually.ts";
import { backOff, isUnavailable } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import { CODE, Refusal } from "./failure.ts";
import { fetch, type Slice } from "./fetch.ts";
import { logEnds } from "./log_ends.ts";
import { type KafkaRecord, readBatches } from "./read_batches.ts";
import { keyOf, type Place, type Topics } from "./topics.ts";

/** Polls end together, at multiples of this, so that idle cursors come to share one. */
const PERIOD = 2000;
/** A poll of more partitions than this is costly to repeat, and lasts up to three periods. */
const WIDE = 100;
const GATHERING = 10;
/** Up to this many polls, busy cursors are kept apart from the quiet ones. */
const FEW_POLLS = 4;
/** A change of leader is over in fewer failures than this. */
const QUIET_FAILURES = 6;

/** A reader's place in one partition. */
export interface Cursor extends Place {
  /** The next offset to fetch. */
  offset: number;
  readonly closed: boolean;
  /** Where to go on if the log no longer has `offset`. */
  readonly fallback: "oldest" | "next";
  /** Takes what was fetched, which may be no record. Nothing more comes until the next `want`. */
  take(records: KafkaRecord[], rewound: boolean): void;
  /** The topic is gone. One that is made under its name has other records at the same offsets. */
  vanish?(): void;
}

interface Poll {
  readonly leader: number;
  readonly busy: boolean;
  /** By `keyOf`. A request names a partition once, so these cursors are at the same offset. */
  readonly cursors: Map<string, Cursor[]>;
}

/** Long-polls for any number of cursors over a few connections. */
export class Fetcher {
  #wanting: Cursor[] = [];
  readonly #busy = new WeakSet<Cursor>();
  readonly #failures = new WeakMap<Cursor, number>();
  readonly #deletions = new WeakMap<Cursor, number>();
  #gathering?: Promise<void>;
  #polls = 0;

  constructor(private readonly cluster: Cluster, private readonly topics: Topics) {}

  /** Has `cursor.take` called once, when there is something to take. */
  want(cursor: Cursor): void {
    if (this.#wanting.push(cursor) === 1) setImmediate(() => this.#dispatch());
  }

  #dispatch(): void {
    const polls: Poll[] = [];
    for (const cursor of this.#wanting.splice(0)) {
      if (cursor.closed || this.cluster.signal.aborted || this.#startOver(cursor)) continue;
      const [key, leader] = [keyOf(cursor), this.topics.leaderOf(cursor)];
      const busy = this.#polls < FEW_POLLS && this.#busy.has(cursor);
      let poll = polls.find((poll) =>
        poll.leader === leader && poll.busy === busy &&
        (poll.cursors.get(key)?.[0] ?? cursor).offset === cursor.offset
      );
      if (!poll) polls.push(poll = { leader, busy, cursors: new Map() });
      if (!poll.cursors.get(key)?.push(cursor)) poll.cursors.set(key, [cursor]);
    }
    for (const poll of polls) this.#poll(poll);
  }

  async #poll({ leader, cursors }: Poll): Promise<void> {
    const period = cursors.size > WIDE ? 3 * PERIOD : PERIOD;
    const wait = period - Math.floor(performance.now()) % period;
    const positions = [...cursors.values()].map(([first]) => first);
    let slices: Map<string, Slice>;
    this.#polls++;
    try {
      ({ slices } = await this.cluster.hold(leader, fetch(positions, wait), wait));
    } catch (error) {
      return await this.#retry([...cursors.values()].flat(), error);
    } finally {
      this.#polls--;
    }
    const hasNews = (key: string) => slices.get(key)?.errorCode || slices.get(key)?.bytes?.length;
    const idle = ![...cursors.keys()].some(hasNews);
    if (idle) await this.#gathered();
    // These go first in the next poll: only its first partition may pass the size asked for.
    for (const [key, sharing] of cursors) {
      for (const cursor of hasNews(key) ? [] : sharing) {
        if (idle) this.#busy.delete(cursor);
        this.#failures.delete(cursor);
        this.want(cursor);
      }
    }
    for (const [key, sharing] of cursors) {
      for (const cursor of hasNews(key) ? sharing : []) {
        this.#read(cursor, slices.get(key)!).catch((error) => this.#retry([cursor], error));
      }
    }
  }

  /** Starts a cursor again, and says so, if its topic has been deleted since it last fetched. */
  #startOver(cursor: Cursor): boolean {
    const [before, now] = [this.#deletions.get(cursor), this.topics.deletions(cursor.topic)];
    this.#deletions.set(cursor, now);
    if (before === undefined || before === now) return false;
    if (cursor.vanish) cursor.vanish();
    else {
      cursor.offset = 0;
      cursor.take([], true);
    }
    return true;
  }

  #gathered(): Promise<void> | undefined {
    if (this.#polls === 0 && !this.#gathering) return;
    return this.#gathering ??= new Promise((resolve) =>
      setTimeout(() => resolve(this.#gathering = undefined), GATHERING)
    );
  }

  async #read(cursor: Cursor, { errorCode, bytes, aborted }: Slice): Promise<void> {
    if (cursor.closed || this.#startOver(cursor)) return;
    if (errorCode === CODE.offsetOutOfRange) return await this.#reset(cursor);
    if (errorCode === CODE.unknownTopic) cursor.vanish?.();
    if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${cursor.topic}"`);
    const { records, next } = await readBatches(bytes!, cursor.offset, aborted);
    if (cursor.closed) return;
    this.#busy.add(cursor);
    this.#failures.delete(cursor);
    cursor.offset = next;
    cursor.take(records, false);
  }

  async #reset(cursor: Cursor): Promise<void> {
    const { topic, partition, offset: from } = cursor;
    const [{ offset }] = await logEnds(this.cluster, this.topics, [cursor], cursor.fallback);
    if (cursor.closed) return;
    // A group commits where it starts, so even from 0 the records in between were meant for it.
    const { host } = this.cluster;
    if (offset > from) host.dropped(offset - from);
    const fields = { topic, partition, from, to: offset };
    host.log.warn("the partition no longer has the next record", fields);
    cursor.offset = offset;
    cursor.take([], offset < from);
  }

  async #retry(cursors: Cursor[], error: unknown): Promise<void> {
    const { topic, partition } = cursors[0];
    const failures = this.#failures.get(cursors[0]) ?? 0;
    if (failures % 30 === 0 && !isUnavailable(error)) {
      this.cluster.host.log.error("cannot read a partition", { topic, partition, error });
    } else if (failures % 30 === QUIET_FAILURES && isUnavailable(error) && this.cluster.up) {
      // Other brokers answer, so no outage is reported.
      this.cluster.host.log.warn("a partition is out of reach", { topic, partition, error });
    }
    await backOff(failures - 1, this.cluster.signal);
    await this.topics.refresh([...new Set(cursors.map(({ topic }) => topic))]).catch(ignore);
    for (const cursor of cursors) {
      // While the cluster is down a try costs nothing, and reading should resume promptly.
      this.#failures.set(cursor, this.cluster.up ? failures + 1 : Math.min(failures + 1, 3));
      this.want(cursor);
    }
  }
}
