import { setImmediate } from "node:timers";
import { ignore } from "../../core/eventually.ts";
import { backOff, isUnavailable, pause } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import type { Cursor } from "./cursor.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import { fetch, type Slice } from "./fetch.ts";
import { Positions } from "./positions.ts";
import { readBatches } from "./read_batches.ts";
import { keyOf, type Topics } from "./topics.ts";

/** Polls end together, at multiples of this, so that idle cursors come to share one. */
const PERIOD = 2000;
/** A poll of more partitions than this is costly to repeat, and lasts up to three periods. */
const WIDE = 100;
const GATHERING = 10;
/** Up to this many polls, busy cursors are kept apart from the quiet ones. */
const FEW_POLLS = 4;
/** A change of leader is over in fewer failures than this. */
const QUIET_FAILURES = 6;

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
  readonly #positions: Positions;
  /** By leader: the pause that a quota has asked for. */
  readonly #throttled = new Map<number, Promise<void>>();
  #gathering?: Promise<void>;
  #polls = 0;

  constructor(private readonly cluster: Cluster, private readonly topics: Topics) {
    this.#positions = new Positions(cluster, topics);
  }

  /** Has `cursor.take` called once, when there is something to take. */
  want(cursor: Cursor): void {
    if (this.#wanting.push(cursor) === 1) setImmediate(() => this.#dispatch());
  }

  #dispatch(): void {
    const polls: Poll[] = [];
    for (const cursor of this.#wanting.splice(0)) {
      if (cursor.closed || this.cluster.signal.aborted || this.#positions.startOver(cursor)) {
        continue;
      }
      const wait = this.#throttled.get(this.topics.leaderOf(cursor).node);
      if (wait) wait.then(() => this.want(cursor));
      else if (this.#positions.isValid(cursor)) this.#addTo(polls, cursor);
      else {
        this.#positions.validate(cursor).then(
          (moved) => moved ? cursor.take([]) : this.want(cursor),
          (error) => this.#retry([cursor], error),
        );
      }
    }
    for (const poll of polls) this.#poll(poll);
  }

  #addTo(polls: Poll[], cursor: Cursor): void {
    const [key, leader] = [keyOf(cursor), this.topics.leaderOf(cursor).node];
    const busy = this.#polls < FEW_POLLS && this.#busy.has(cursor);
    let poll = polls.find((poll) =>
      poll.leader === leader && poll.busy === busy &&
      (poll.cursors.get(key)?.[0] ?? cursor).offset === cursor.offset
    );
    if (!poll) polls.push(poll = { leader, busy, cursors: new Map() });
    if (!poll.cursors.get(key)?.push(cursor)) poll.cursors.set(key, [cursor]);
  }

  async #poll({ leader, cursors }: Poll): Promise<void> {
    const period = cursors.size > WIDE ? 3 * PERIOD : PERIOD;
    const wait = period - Math.floor(performance.now()) % period;
    // The cursors are valid in these epochs. In any other, the leader refuses the fetch.
    const positions = new Map([...cursors].map(([key, [{ topic, partition, offset }]]) => {
      const { epoch } = this.topics.leaderOf({ topic, partition });
      return [key, { topic, partition, offset, epoch }];
    }));
    const asked = fetch([...positions.values()], wait);
    let slices: Map<string, Slice>, throttleTime: number;
    this.#polls++;
    try {
      ({ slices, throttleTime } = await this.cluster.hold(leader, asked, wait));
    } catch (error) {
      return await this.#retry([...cursors.values()].flat(), error);
    } finally {
      this.#polls--;
    }
    if (throttleTime > 0) this.#throttle(leader, throttleTime);
    const hasNews = (key: string) => slices.get(key)?.errorCode || slices.get(key)?.bytes?.length;
    const idle = ![...cursors.keys()].some(hasNews);
    if (idle) await this.#gathered();
    // These go first in the next poll: only its first partition may pass the size asked for.
    for (const [key, sharing] of cursors) {
      for (const cursor of hasNews(key) ? [] : sharing) {
        if (idle) this.#busy.delete(cursor);
        cursor.backlogEnd ??= slices.get(key)?.end;
        this.#failures.delete(cursor);
        this.want(cursor);
      }
    }
    for (const [key, sharing] of cursors) {
      for (const cursor of hasNews(key) ? sharing : []) {
        this.#read(cursor, slices.get(key)!, positions.get(key)!.epoch).catch((error) =>
          this.#retry([cursor], error)
        );
      }
    }
  }

  #throttle(leader: number, time: number): void {
    const over: Promise<void> = pause(time, this.cluster.signal).then(() => {
      if (this.#throttled.get(leader) === over) this.#throttled.delete(leader);
    });
    this.#throttled.set(leader, over);
  }

  #gathered(): Promise<void> | undefined {
    if (this.#polls === 0 && !this.#gathering) return;
    return this.#gathering ??= new Promise((resolve) =>
      setTimeout(() => resolve(this.#gathering = undefined), GATHERING)
    );
  }

  async #read(cursor: Cursor, slice: Slice, leaderEpoch: number): Promise<void> {
    const { errorCode, bytes, aborted } = slice;
    if (cursor.closed || this.#positions.startOver(cursor)) return;
    if (errorCode === CODE.offsetOutOfRange) {
      return await this.#positions.reset(cursor, leaderEpoch);
    }
    if (errorCode === CODE.unknownTopic) cursor.vanish?.();
    if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${cursor.topic}"`);
    const { records, next, epoch } = await readBatches(bytes!, cursor.offset, aborted);
    if (cursor.closed) return;
    this.#busy.add(cursor);
    this.#failures.delete(cursor);
    cursor.backlogEnd ??= slice.end;
    cursor.offset = next;
    cursor.epoch = Math.max(cursor.epoch, epoch);
    cursor.take(records);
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
