import { about } from "./about.ts";
import type { Alarm } from "./alarms.ts";
import { Attempt } from "./attempt.ts";
import type { Job } from "./backlog.ts";
import { AttemptContext } from "./context.ts";
import type { CrashGuard } from "./crash_guard.ts";
import { DeadLetter } from "./dead_letter.ts";
import { Reject } from "./errors.ts";
import { type Eventually, ignore, isPending } from "./eventually.ts";
import { handle } from "./handle.ts";
import type { Lease, Leases } from "./leases.ts";
import type { Listening } from "./listening.ts";
import type { Message } from "./message.ts";
import type { Ending } from "./observer.ts";
import type { Delivery } from "./packet.ts";
import { backoff } from "./retry.ts";
import type { Turn } from "./scheduler.ts";
import { type Arrival, unpack } from "./unpack.ts";

const BURIAL_RETRY = { delay: 200, maxDelay: 5000 };
/** The longest retry wait while stopping, where no broker can take the event back. */
const HURRIED_WAIT = 50;

/** One event, from its arrival to its acknowledgement: attempts, waits, and the dead letters. */
export class EventJob implements Job, Turn {
  readonly lane = "events";
  readonly needsSlot = true;
  readonly key?: string;
  readonly size: number;
  holds: Turn["holds"] = "nothing";
  earlier?: Job;
  later?: Job;
  /** The attempt that is running, if one is. */
  attempt?: Attempt;
  /** Called when it is over, in whatever way. */
  onFinish?: () => void;
  readonly #listening: Listening;
  readonly #arrival: Arrival<Delivery>;
  /** Whether a broker has it until it is acknowledged. */
  readonly #kept: boolean;
  /** Absent unless the broker is durable. */
  readonly #lease?: Lease;
  #state: "waiting" | "running" | "settled" = "waiting";
  #attempts = 0;
  /** When the next attempt may start, by `performance.now()`; 0 once it has waited. */
  #due = 0;
  /** What will wake it, while it is neither running nor in the scheduler's line. */
  #wait?: Alarm | "quarantine";
  #deadLetter?: DeadLetter;
  #burials = 0;
  #scheduled = false;
  /** Set while an observer waits for the end of an attempt. */
  #began?: number;

  constructor(listening: Listening, arrival: Arrival<Delivery>, kept: boolean, leases?: Leases) {
    this.#listening = listening;
    this.#arrival = arrival;
    this.#kept = kept;
    this.key = arrival.key;
    this.size = arrival.packet.payload.length;
    this.#lease = leases?.take(arrival.packet, this);
  }

  get arrival(): Arrival {
    return this.#arrival;
  }

  get deadLetter(): DeadLetter | undefined {
    return this.#deadLetter;
  }

  /** Present if it may have run before, so that `catchUp` and `beforeRun` have to come first. */
  get guard(): CrashGuard | undefined {
    return this.#lease?.guard;
  }

  /** Whether it is unfit for a batch, as far as `catchUp` has found. */
  get mustRunAlone(): boolean {
    return this.#attempts > 0 || this.guard!.suspect ||
      this.#listening.parts.quarantine.holdsOthers;
  }

  setWaiting(waiting: boolean): void {
    this.#lease?.setWaiting(waiting);
  }

  schedule(): void {
    this.#scheduled = true;
    this.#listening.scheduler.add(this);
  }

  run(): void {
    if (this.#due > 0) return this.#rest();
    const guard = this.#deadLetter ? undefined : this.guard, leases = this.#lease?.leases;
    if (!guard && !leases?.preparing) this.#try();
    else leases!.startInOrder(!guard || this.#prepare(guard), () => this.#try());
  }

  /** Learns what came of its earlier deliveries. */
  async catchUp(): Promise<void> {
    await this.guard!.ready;
    if (this.#attempts > 0 || !this.#mayStart) return;
    const earlier = this.#lease!.recall();
    if (!earlier) return;
    if (earlier.failure) this.#attempts = earlier.attempts;
    else this.#settle("ack");
    this.#lease!.remember(earlier.attempts, earlier.failure);
    if (earlier.failure?.final) this.planDeadLetter(earlier.failure.error);
  }

  async beforeRun(): Promise<void> {
    if (this.#mayStart && !this.#deadLetter) await this.guard!.beforeRun();
  }

  /** Its next turn sends a dead letter, and does not call the listener. */
  planDeadLetter(error: unknown, attempts: number = this.#attempts): void {
    this.#deadLetter = new DeadLetter(this.#listening, this.#arrival, error, attempts);
  }

  /** Marks it as running. False if it is no longer this instance's to run, and has finished. */
  begin(): boolean {
    if (!this.#mayStart) this.#settle("release");
    if (this.#state === "waiting") this.#state = "running";
    return this.resume();
  }

  /** False if it was given up on while its schema was at work, and has finished. */
  resume(): boolean {
    if (this.#state === "settled") this.#finish();
    return this.#state === "running";
  }

  /** The message for the next attempt. What this throws, no retry can mend. */
  message(): Eventually<Message> {
    this.#began = this.#listening.observer?.began();
    return unpack(this.#listening, this.#arrival, "event", ++this.#attempts);
  }

  succeed(): void {
    this.#ended("handled");
    this.#settle("ack");
    this.#lease?.remember(this.#attempts);
    this.#finish();
  }

  /** Plans another attempt if there is one left or `owed`, and otherwise the dead letter. */
  fail(error: unknown, owed = false): void {
    const { settings: { retry }, log, observer } = this.#listening;
    this.#ended(this.attempt?.reason?.code === "timeout" ? "timedOut" : "failed");
    if (!owed && (error instanceof Reject || this.#attempts >= retry.attempts)) {
      return this.giveUp(error);
    }
    this.#lease?.remember(this.#attempts, { error, final: false });
    if (this.#state === "running") {
      observer?.count("retried", 1);
      log.warn("attempt failed", { ...about(this.#arrival), attempt: this.#attempts, error });
    }
    this.#comeBackIn(backoff(retry, this.#attempts));
  }

  /** Lets a later attempt stand in for one that never reached the listener. */
  postpone(): void {
    this.#ended("withdrawn");
    this.#attempts--;
    this.#comeBackIn(0);
  }

  /** Plans the dead letter, which is sent in the event's next turn. */
  giveUp(error: unknown): void {
    this.#ended("failed");
    this.#lease?.remember(this.#attempts, { error, final: true });
    if (this.#state === "running" && !this.#arrival.packet.lost) this.planDeadLetter(error);
    this.#comeBackIn(0);
  }

  drain(): void {
    if (this.#state !== "waiting") return;
    if (this.#kept && !this.#deadLetter) this.#settle("release");
    this.wake();
  }

  abandon(): boolean {
    const lost = this.#state !== "settled" && !this.#kept;
    this.#settle("release");
    this.attempt?.abandon(this.#listening.stoppedError());
    this.wake();
    return lost;
  }

  /** Ends its wait, if it is in one. */
  wake(): void {
    if (!this.#wait) return;
    if (this.#wait !== "quarantine") this.#listening.parts.alarms.cancel(this.#wait);
    this.#wait = undefined;
    this.#listening.scheduler.resume(this);
  }

  get #mayStart(): boolean {
    const giveBack = this.#kept && this.#listening.draining && !this.#deadLetter;
    return this.#state === "waiting" && !this.#arrival.packet.lost && !giveBack;
  }

  async #try(): Promise<void> {
    if (!this.begin()) return;
    if (this.#deadLetter) return await this.#bury(this.#deadLetter);
    const listening = this.#listening;
    let message: Eventually<Message>;
    try {
      message = this.message();
      if (isPending(message)) message = await message;
    } catch (error) {
      return this.giveUp(error);
    }
    if (!this.resume()) return;
    try {
      const attempt = this.attempt = new Attempt();
      listening.parts.tracer?.process(listening, attempt, [this.#arrival], this.#attempts);
      const context = new AttemptContext(listening, attempt, message);
      const outcome = listening.attempt(
        attempt,
        message,
        context,
        (message) => handle(listening, listening.settings.batch ? [message] : message, context),
      );
      if (isPending(outcome)) await outcome;
    } catch (error) {
      return this.fail(error);
    }
    this.succeed();
  }

  /** False if it has to wait for the quarantine, and has given up its turn. */
  async #prepare(guard: CrashGuard): Promise<boolean> {
    const { scheduler, settings } = this.#listening;
    await this.catchUp();
    if (!this.#mayStart || this.#deadLetter) return true;
    if (!guard.admit()) {
      this.#wait = "quarantine";
      scheduler.pause(this);
      return false;
    }
    // If this one ends the process, what was done before it must not come again.
    if (guard.suspect) await this.#arrival.source.link.adapter.flush().catch(ignore);
    const verdict = this.#attempts === 0 && this.#mayStart && guard.verdict();
    if (verdict) this.planDeadLetter(verdict, settings.maxDeliveries);
    await this.beforeRun();
    return true;
  }

  async #bury(deadLetter: DeadLetter): Promise<void> {
    this.#listening.scheduler.freeSlot(this);
    try {
      await deadLetter.send();
    } catch (error) {
      if (this.#state === "running") {
        this.#listening.log.warn("dead letter not sent yet", { ...about(this.#arrival), error });
      }
      return this.#comeBackIn(backoff(BURIAL_RETRY, ++this.#burials));
    }
    this.#listening.observer?.count("deadLettered", 1);
    this.succeed();
  }

  /** Waits for another turn, holding the key but no slot. */
  #comeBackIn(delay: number): void {
    this.attempt = undefined;
    this.#lease?.endRun();
    this.#due = delay > 0 ? performance.now() + delay : 0;
    if (this.#state === "running") this.#state = "waiting";
    if (this.#scheduled) this.#rest();
    else this.schedule(); // It was part of a batch until now.
  }

  #rest(): void {
    const { scheduler, parts: { alarms }, draining } = this.#listening;
    const delay = Math.min(this.#due - performance.now(), draining ? HURRIED_WAIT : Infinity);
    this.#due = 0;
    const waits = delay > 0 && this.#state === "waiting";
    if (waits) this.#wait = alarms.after(delay, () => this.wake());
    scheduler.pause(this);
    if (!waits) scheduler.resume(this);
  }

  #settle(how: "ack" | "release"): void {
    if (this.#state === "settled") return;
    this.#state = "settled";
    (this.#lease ?? this.#arrival.packet)[how]();
  }

  #ended(ending: Ending): void {
    if (this.#began === undefined) return;
    this.#listening.observer!.ended(this.#began, ending, this.size);
    this.#began = undefined;
  }

  #finish(): void {
    this.#ended("withdrawn");
    this.#lease?.finish();
    this.#listening.events.remove(this);
    if (this.#scheduled) this.#listening.scheduler.finish(this);
    this.onFinish?.();
  }
}
