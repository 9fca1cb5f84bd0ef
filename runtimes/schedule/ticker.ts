import { backOff, isUnavailable } from "../../adapters/_shared/back_off.ts";
import type { Alarms } from "../../core/alarms.ts";
import { CLAIM_LIFE } from "../../core/claim.ts";
import type { Served } from "../../core/companion.ts";
import { WaybillError } from "../../core/errors.ts";
import { runSoon } from "../../core/event_loop.ts";
import type { Link } from "../../core/link.ts";
import { type Log, logTo } from "../../core/log.ts";
import { Patience } from "../../core/patience.ts";
import type { Routes } from "../../core/routes.ts";
import { publishTick, type Schedule, tickId } from "../../core/schedule.ts";
import { type Arbiter, arbiterOf } from "./arbiter.ts";
import { type NextTick, ticksOf } from "./ticks.ts";

const CLOCKS_APART = 60_000;
/** Any later, and the claim of a replica that was on time may have lapsed. */
const LATEST = CLAIM_LIFE - CLOCKS_APART;
/** Timers do not follow a clock that is set, or a machine that sleeps. */
const LONGEST_SLEEP = 1000;

/** Publishes the ticks of one schedule that this replica wins, in order. */
export class Ticker {
  readonly summary: string[];
  readonly #service: Served;
  readonly #schedule: Schedule;
  readonly #next: NextTick;
  readonly #routes: Routes;
  readonly #arbiters = new WeakMap<Link, Arbiter>();
  readonly #alarms: Alarms;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #givingUp = new AbortController();
  #running?: Promise<void>;

  constructor(service: Served, schedule: Schedule) {
    const { name, cron, timezone, topic } = schedule;
    const { routes, alarms, sink } = service.scope([]).parts;
    const { link } = routes.to(topic.name);
    const label = `${service.blueprint.name}/${name}`;
    this.#service = service;
    this.#schedule = schedule;
    this.#next = ticksOf(cron, timezone, label);
    this.#routes = routes;
    this.#alarms = alarms;
    this.#log = logTo(sink, { service: service.blueprint.name, schedule: name });
    const to = `to ${topic.name} on ${link.settings.name}`;
    this.summary = [label, `${cron} (${timezone})`, to, this.#arbiter.guarantee];
  }

  /** That of the broker which the ticks go to now, as a reload may move them. */
  get #arbiter(): Arbiter {
    const { link } = this.#routes.to(this.#schedule.topic.name);
    if (!this.#arbiters.has(link)) this.#arbiters.set(link, arbiterOf(link));
    return this.#arbiters.get(link)!;
  }

  start(): void {
    this.#running = this.#run().catch((error) => this.#log.error("schedule ended", { error }));
  }

  /** A tick in hand is seen through until `deadline`, as no other replica will publish it. */
  async stop(deadline: number): Promise<void> {
    this.#stopping.abort();
    if (this.#running) await this.#alarms.race(this.#running, deadline);
    this.#givingUp.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    const patience = new Patience(this.#alarms, signal, Infinity);
    // Each tick follows from the last, so a clock that is set back repeats none.
    for (let tick = this.#next(Date.now()); !signal.aborted;) {
      const now = Date.now();
      if (now < tick) await patience.sleep(performance.now() + Math.min(tick - now, LONGEST_SLEEP));
      else if (now - tick > LATEST) {
        const from = new Date(tick).toISOString();
        this.#log.warn("ticks skipped", { from, reason: "it is too late to claim them" });
        tick = this.#next(now - LATEST / 2);
      } else {
        await runSoon(() => this.#fire(tick));
        tick = this.#next(tick);
      }
    }
  }

  async #fire(tick: number): Promise<void> {
    const id = tickId(this.#service.blueprint.name, this.#schedule, tick);
    try {
      const won = await persist(() => this.#arbiter.claim(id), tick, this.#stopping.signal);
      if (!won) return;
      if (Date.now() - tick > LATEST) throw new WaybillError("timeout", "It was claimed too late");
      const { signal } = this.#givingUp;
      await persist(() => publishTick(this.#service, this.#schedule, tick, signal), tick, signal);
    } catch (error) {
      this.#log.error("tick not published", { id, error });
    }
  }
}

/** Outlasts an outage for as long as the tick is still due. */
async function persist<T>(action: () => Promise<T>, tick: number, signal: AbortSignal): Promise<T> {
  for (let failures = 0;; failures++) {
    try {
      return await action();
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      await backOff(failures, signal);
      if (signal.aborted || Date.now() - tick > LATEST) throw error;
    }
  }
}
