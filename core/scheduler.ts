import { type Startable, startSoon } from "./event_loop.ts";
import { KeyOrder } from "./key_order.ts";
import { Queue } from "./queue.ts";

/** Calls go first, but a steady flow of them must not stop events for ever. */
const CALLS_PER_EVENT = 16;

/** Something that takes a turn. The scheduler keeps its notes on it in `holds`. */
export interface Turn {
  readonly lane: "events" | "calls";
  readonly key?: string;
  /** False if it can start while every slot is taken. */
  readonly needsSlot: boolean;
  holds: "nothing" | "key" | "key and slot";
  /** It never throws, and leads to `pause` or `finish`. `now` is `performance.now()`. */
  run(now: number): void;
  /** Told when it starts or stops waiting for something other than a slot. */
  setWaiting?(waiting: boolean): void;
}

class Keys {
  readonly events = new KeyOrder<Turn>();
  readonly calls = new KeyOrder<Turn>();
  /** Those that are running, each with the turn from the other lane that waits for it. */
  readonly running = new Map<string, Turn | undefined>();
}

/**
 * Decides what a listener runs next: at most `concurrency` at once, and one at a time for each
 * key. Events and calls each keep their own order, so no call waits behind a backlog of events.
 * It starts one turn at a time through core/event_loop.ts, so listeners take turns too.
 */
export class Scheduler implements Startable {
  readonly #startSoon: (work: Startable) => void;
  /** Made for the first turn, which many listeners never get. */
  #ready?: Record<Turn["lane"] | "slotless", Queue<Turn>>;
  /** Made for the first turn that has a key, which most listeners never see. */
  #keys?: Keys;
  #free: number;
  /** How many of the ready turns need a slot. */
  #queued = 0;
  #callsInARow = 0;
  /** True until `open`, and while a start is on its way. */
  #starting = true;

  constructor(concurrency: number, start: (work: Startable) => void = startSoon) {
    this.#free = concurrency;
    this.#startSoon = start;
  }

  /** Whether there is a free slot for every turn that is ready. */
  get keepsUp(): boolean {
    return this.#queued <= this.#free;
  }

  get expectedStarts(): number {
    return Math.max(1, Math.min(this.#queued, this.#free));
  }

  /** Nothing runs before this. */
  open(): void {
    this.#starting = false;
    this.#advance();
  }

  add(turn: Turn): void {
    if (turn.key === undefined || (this.#keys ??= new Keys())[turn.lane].enter(turn.key, turn)) {
      this.resume(turn);
    } else turn.setWaiting?.(true);
  }

  /** Lets others run, while later turns of its key and lane still wait for it. */
  pause(turn: Turn): void {
    turn.setWaiting?.(true);
    this.#vacate(turn);
    this.#advance();
  }

  resume(turn: Turn): void {
    this.#enqueue(turn);
    this.#advance();
  }

  /** The turn runs on, and keeps its key. */
  freeSlot(turn: Turn): void {
    if (turn.holds !== "key and slot") return;
    turn.holds = "key";
    this.#free++;
    this.#advance();
  }

  finish(turn: Turn): void {
    this.#vacate(turn);
    const next = turn.key === undefined ? undefined : this.#keys![turn.lane].next(turn.key);
    if (next) this.#enqueue(next);
    this.#advance();
  }

  /** For core/event_loop.ts: runs the turn that is next. */
  start(now: number): void {
    const turn = this.#next();
    if (this.#takeKey(turn)) {
      if (turn.needsSlot) this.#free--;
      turn.holds = turn.needsSlot ? "key and slot" : "key";
      turn.run(now);
    }
    this.open();
  }

  #enqueue(turn: Turn): void {
    turn.setWaiting?.(false);
    const ready = this.#ready ??= {
      events: new Queue(),
      calls: new Queue(),
      slotless: new Queue(),
    };
    if (!turn.needsSlot) return ready.slotless.push(turn);
    this.#queued++;
    (turn.lane === "calls" ? ready.calls : ready.events).push(turn);
  }

  #vacate(turn: Turn): void {
    if (turn.holds === "nothing") return;
    if (turn.holds === "key and slot") this.#free++;
    turn.holds = "nothing";
    if (turn.key === undefined) return;
    const { running } = this.#keys!;
    const other = running.get(turn.key);
    running.delete(turn.key);
    if (other) this.#enqueue(other);
  }

  #advance(): void {
    if (this.#starting || !this.#ready) return;
    if (this.#ready.slotless.size === 0 && (this.#free === 0 || this.#queued === 0)) return;
    this.#starting = true;
    this.#startSoon(this);
  }

  /** False if a turn from the other lane has it, which will put this one in line again. */
  #takeKey(turn: Turn): boolean {
    if (turn.key === undefined) return true;
    const { running } = this.#keys!;
    const taken = running.has(turn.key);
    running.set(turn.key, taken ? turn : undefined);
    return !taken;
  }

  #next(): Turn {
    const { events, calls, slotless } = this.#ready!;
    if (slotless.size > 0) return slotless.shift()!;
    this.#queued--;
    if (events.size === 0) return calls.shift()!;
    if (calls.size > 0 && this.#callsInARow++ < CALLS_PER_EVENT) return calls.shift()!;
    this.#callsInARow = 0;
    return events.shift()!;
  }
}
