import type { Alarm } from "./alarms.ts";
import { runBatch } from "./batch_run.ts";
import type { EventJob } from "./event_job.ts";
import { KeyOrder } from "./key_order.ts";
import type { Listening } from "./listening.ts";
import { Queue } from "./queue.ts";
import type { Turn } from "./scheduler.ts";

interface Item {
  readonly job: EventJob;
  readonly number: number;
  readonly since: number;
}

/** Cuts a listener's events into batches. No key is in two batches at once. */
export class Batcher {
  readonly #listening: Listening;
  readonly #size: number;
  readonly #wait: number;
  readonly #order = new KeyOrder<Item>();
  /** Those without a key, and the first of each key that is in no batch. */
  readonly #ready = new Queue<Item>();
  /** For each key in a batch, how many of its events are not finished. */
  readonly #unfinished = new Map<string, number>();
  /** The ready items, and those in line behind them. */
  #available = 0;
  #arrived = 0;
  #alarm?: Alarm;
  #asked = false;

  constructor(listening: Listening, { size, wait }: { size: number; wait: number }) {
    this.#listening = listening;
    // A broker hands out no more than `prefetch`, so a larger batch would never fill.
    this.#size = Math.min(size, listening.settings.prefetch);
    this.#wait = wait;
  }

  get hasFullBatch(): boolean {
    return this.#available >= this.#size;
  }

  add(job: EventJob): void {
    const item = { job, number: this.#arrived++, since: performance.now() };
    if (job.key === undefined || this.#order.enter(job.key, item)) this.#ready.push(item);
    else job.setWaiting(true);
    if (job.key === undefined || !this.#unfinished.has(job.key)) this.#available++;
    this.consider();
  }

  /** Asks for a turn if a batch is due, or sets the alarm for when it will be. */
  consider(): void {
    const first = this.#ready.peek();
    if (this.#asked || !first) return;
    const { parts: { alarms }, draining } = this.#listening;
    if (this.hasFullBatch || draining) this.#ask();
    else this.#alarm ??= alarms.at(first.since + this.#wait, () => this.#ask());
  }

  #ask(): void {
    const { parts: { alarms }, scheduler } = this.#listening;
    alarms.cancel(this.#alarm);
    this.#alarm = undefined;
    this.#asked = true;
    const turn: Turn = {
      lane: "events",
      needsSlot: true,
      holds: "nothing",
      run: () => {
        const jobs = this.#cut();
        this.#asked = false;
        runBatch(this.#listening, jobs).finally(() => scheduler.finish(turn));
        this.consider();
      },
    };
    scheduler.add(turn);
  }

  #cut(): EventJob[] {
    const items: Item[] = [];
    while (items.length < this.#size && this.#ready.size > 0) {
      const item = this.#ready.shift()!;
      const { key } = item.job;
      items.push(item);
      this.#available--;
      if (key === undefined) continue;
      const behind = this.#order.waiting(key);
      const taken = Math.min(behind, this.#size - items.length);
      for (let i = 0; i < taken; i++) items.push(this.#order.next(key)!);
      this.#available -= behind;
      this.#unfinished.set(key, 1 + taken);
    }
    const jobs = items.sort((a, b) => a.number - b.number).map((item) => item.job);
    for (const job of jobs) {
      job.setWaiting(false);
      if (job.key !== undefined) job.onFinish = () => this.#finished(job.key!);
    }
    return jobs;
  }

  #finished(key: string): void {
    const left = this.#unfinished.get(key)! - 1;
    if (left > 0) return void this.#unfinished.set(key, left);
    this.#unfinished.delete(key);
    this.#available += this.#order.waiting(key);
    const next = this.#order.next(key);
    next?.job.setWaiting(false);
    if (next) this.#ready.push(next);
    this.consider();
  }
}
