import type { Run } from "./run_log.ts";

export const KEYS = 64;

export type Outcome = "pending" | "confirmed" | Error;

/** What became of each message, from its sender's outcomes and the workers' runs. */
export class Tally {
  /** By the event's number. */
  readonly events: Outcome[] = [];
  readonly calls: Outcome[] = [];
  /** Events that have run at least once. */
  handled = 0;
  /** Runs of an event after its first. */
  repeated = 0;
  /** Events that first ran after a later one of their key, where that order is promised. */
  reordered = 0;
  callsRepeated = 0;
  /** The most milliseconds between one event's first run and the next's. */
  longestPause = 0;
  readonly #eventRan: boolean[] = [];
  readonly #callRan: boolean[] = [];
  /** The highest number of each key, in each process or in all. */
  readonly #highest = new Map<number, number[]>();
  #lastRun?: number;

  /** On a `partitioned` broker a key has an order over all workers. Otherwise only within each. */
  constructor(private readonly partitioned: boolean) {}

  nextEvent(): number {
    this.#eventRan.push(false);
    return this.events.push("pending") - 1;
  }

  nextCall(): number {
    this.#callRan.push(false);
    return this.calls.push("pending") - 1;
  }

  hasRun(event: number): boolean {
    return this.#eventRan[event];
  }

  /** The confirmed events that have not run. */
  get missing(): number[] {
    const missing: number[] = [];
    this.events.forEach((outcome, number) => {
      if (outcome === "confirmed" && !this.#eventRan[number]) missing.push(number);
    });
    return missing;
  }

  add({ kind, number, pid, time }: Run): void {
    if (kind === "call") {
      if (this.#callRan[number]) this.callsRepeated++;
      this.#callRan[number] = true;
    } else if (this.#eventRan[number]) this.repeated++;
    else {
      this.#eventRan[number] = true;
      this.handled++;
      this.longestPause = Math.max(this.longestPause, time - (this.#lastRun ?? time));
      this.#lastRun = time;
      this.#checkOrder(number, this.partitioned ? 0 : pid);
    }
  }

  #checkOrder(number: number, scope: number): void {
    if (!this.#highest.has(scope)) this.#highest.set(scope, []);
    const highest = this.#highest.get(scope)!;
    if (number < highest[number % KEYS]) this.reordered++;
    else highest[number % KEYS] = number;
  }
}

export function failures(outcomes: Outcome[]): Error[] {
  return outcomes.filter((outcome) => outcome instanceof Error);
}
