import { LAST_WORDS } from "./drain.ts";
import { WaybillError } from "./errors.ts";
import { ignore } from "./eventually.ts";
import { confirmed, handOver } from "./handover.ts";
import { drainSource, needsDraining, reportDeadLetters } from "./left_behind.ts";
import type { Link } from "./link.ts";
import { matchLinks, openLinks } from "./links.ts";
import { logTo } from "./log.ts";
import type { Parts } from "./parts.ts";
import { Patience } from "./patience.ts";
import type { Partners, Plan, Reload } from "./plan.ts";
import { inUse, retireIntake } from "./retirement.ts";
import type { Roster } from "./roster.ts";
import { Routes } from "./routes.ts";
import { type SourceChange, sourceChange } from "./source_change.ts";

/** A broker that has gone down may leave a listener joining for ever. */
const LONGEST_JOIN = 60_000;

/** Moves a running bus to other brokers and routes, one reload at a time. */
export class Migration {
  /** The plan that the bus began with, holding the brokers and routes of now. */
  plan: Plan;
  /** Every open connection, also those that only finish what began on them. */
  readonly links: Set<Link>;
  readonly #parts: Parts;
  readonly #roster: Roster;
  readonly #closing = new AbortController();
  #routes: Routes;
  /** The links that a reload is about to use. */
  #reserved: readonly Link[] = [];
  #last: Promise<void> = Promise.resolve();

  constructor(plan: Plan, links: readonly Link[], roster: Roster) {
    this.plan = plan;
    this.links = new Set(links);
    this.#parts = roster.bus.parts;
    this.#roster = roster;
    this.#routes = new Routes(plan.routes, new Map(links.map((one) => [one.settings.name, one])));
  }

  reconfigure(config: unknown): Promise<void> {
    const done = this.#last.then(() => this.#reconfigure(config));
    this.#last = done.catch(ignore);
    return done;
  }

  /** Cuts short any waiting, and refuses what has not switched yet. Resolves once all have ended. */
  close(): Promise<void> {
    this.#closing.abort(new WaybillError("closed", "Cannot reconfigure: the bus is closed"));
    return this.#last;
  }

  async #reconfigure(config: unknown): Promise<void> {
    const { signal } = this.#closing;
    signal.throwIfAborted();
    if (!this.plan.reload) throw new WaybillError("config", "Cannot reconfigure this bus");
    const reload = await this.#unlessClosing(this.plan.reload(config));
    const before = this.#routes;
    let changes: SourceChange[];
    try {
      const links = await this.#connect(reload);
      changes = await this.#roster.betweenStarts(this.#patience(), () => this.#move(reload, links));
    } catch (error) {
      await Promise.all([this.#letGo(), this.#patience().for(reload.partners?.finish?.())]);
      signal.throwIfAborted();
      throw error;
    }
    const log = logTo(this.plan.log);
    if (reload.ignored.length > 0) {
      log.warn("these changes need a restart", { keys: reload.ignored.join(", ") });
    }
    await this.#settle(before, reload.partners);
    await Promise.all([this.#leave(before, changes), reload.partners?.finish?.()]);
    await this.#letGo();
    const brokers = this.#routes.links.map(({ settings }) => `${settings.name}=${settings.label}`);
    log.info("reconfigured", { brokers: brokers.join(" ") });
  }

  async #connect({ brokers }: Reload): Promise<Map<string, Link>> {
    const links = matchLinks(brokers, this.links);
    this.#reserved = [...links.values()];
    const missing = brokers.filter(({ settings }) => !links.has(settings.name));
    const opening = openLinks(missing, this.#parts, { log: this.plan.log }, this.#closing.signal);
    const opened = await this.#unlessClosing(opening).catch((error) => {
      opening.then((late) => late.forEach((link) => link.close()), ignore);
      throw error;
    });
    for (const link of opened) {
      links.set(link.settings.name, link);
      this.links.add(link);
    }
    this.#reserved = [...links.values()];
    for (const link of links.values()) {
      if (link.up || this.#routes.links.includes(link)) continue;
      throw link.explain("it is down", `Cannot connect to ${link.settings.label}`);
    }
    return links;
  }

  /** Opens the new sources, and only once all of them receive, switches every send at once. */
  async #move(reload: Reload, links: Map<string, Link>): Promise<SourceChange[]> {
    const { brokers, routes, partners } = reload;
    const { signal } = this.#closing;
    signal.throwIfAborted();
    const after = new Routes(routes, links);
    const changes = [...this.#roster.servings].map((serving) => sourceChange(serving, after));
    await this.#open(changes, partners);

    handOver(this.#routes, after, this.#parts, signal);
    this.#parts.routes.become(this.#routes = after);
    this.plan = { ...this.plan, brokers, routes };
    const { observer } = this.plan;
    for (const link of this.links) link.observer = undefined;
    for (const [name, link] of links) {
      link.settings = { ...link.settings, name };
      link.observer = observer?.broker(name);
    }
    observer?.rerouted?.(new Map([...links].map(([name, { up }]) => [name, up])));
    return changes;
  }

  /** Opens all that were added, or leaves none open. */
  async #open(changes: readonly SourceChange[], partners?: Partners): Promise<void> {
    const { signal } = this.#closing;
    const openings = changes.flatMap(({ serving, added }) =>
      added.map((intake) => {
        serving.intakes.push(intake);
        return { serving, intake, opened: intake.open() };
      })
    );
    let waiting = true;
    const all = Promise.allSettled(openings.map(({ opened }) => opened)).then((own) =>
      waiting && !signal.aborted && own.every(({ status }) => status === "fulfilled")
        ? Promise.allSettled([partners?.listening()])
        : own
    );
    const outcomes = await this.#patience(LONGEST_JOIN).for(all);
    waiting = false;
    const failure = outcomes?.find((outcome) => outcome.status === "rejected");
    const failed = !outcomes || failure || signal.aborted;
    for (const { serving, intake, opened } of openings) {
      // A service that has begun to stop could not leave a group that it was still joining.
      if (!failed && this.#roster.servings.has(serving)) continue;
      intake.stop().catch(ignore);
      opened.catch(ignore).then(() => retireIntake(intake, serving, signal));
    }
    if (!failed) return;
    const late = `Cannot reconfigure: a listener could not join its group in ${LONGEST_JOIN} ms`;
    throw failure?.reason ?? new WaybillError("unavailable", late);
  }

  /** Nobody may leave a source while this bus, or a partner, still has events on their way to it. */
  async #settle(before: Routes, partners?: Partners): Promise<void> {
    const patience = this.#patience();
    // A broker that keeps its topics counts too, as a route may have changed only its address.
    const { links } = before;
    await confirmed(links, this.#parts, patience);
    await patience.for(Promise.all(links.map(({ up, adapter }) => up && adapter.flush())));
    await this.#patience(Infinity).for(partners?.switched());
  }

  async #leave(before: Routes, changes: readonly SourceChange[]): Promise<void> {
    const patience = this.#patience();
    await Promise.all(changes.flatMap(({ serving, dropped }) => {
      const staying = serving.intakes.filter((one) => !one.stopped && !dropped.includes(one));
      return dropped.map(async (intake) => {
        if (needsDraining(intake, staying)) await drainSource(intake, patience);
        await patience.for(retireIntake(intake, serving, this.#closing.signal));
      });
    }));
    const listenings = changes.flatMap(({ serving }) => serving.listenings);
    const groups = new Set(listenings.map(({ listener }) => listener.group));
    const reading = this.#patience();
    await Promise.all(
      [...groups].map((one) => reportDeadLetters(one, before, this.#routes, reading)),
    );
  }

  /** Closes the connections that the routes do not name. One that is in use closes later. */
  async #letGo(): Promise<void> {
    this.#reserved = [];
    const { signal } = this.#closing;
    const unused = [...this.links].filter((link) => !this.#routes.links.includes(link));
    await Promise.all(unused.map(async (link) => {
      await this.#patience(LAST_WORDS).for(this.#retire(link));
      if (!this.links.has(link) || signal.aborted) return;
      link.log.info("the connection stays open until what began on it has finished");
    }));
  }

  async #retire(link: Link): Promise<void> {
    const patience = this.#patience(Infinity);
    // A later reload may take it back.
    const wanted = (): boolean => this.#routes.links.includes(link) || !this.links.has(link);
    const busy = (): boolean =>
      this.#reserved.includes(link) || inUse(link, this.#parts, this.#roster.living);
    await patience.for(this.#parts.order.passed());
    do {
      await patience.until(() => wanted() || !busy());
      if (wanted() || patience.over) return;
      if (link.up) await patience.for(link.adapter.flush(), performance.now() + LAST_WORDS);
    } while (wanted() || busy() || patience.over);
    this.links.delete(link);
    await link.close();
  }

  /** The outcome of `work`, for which closing does not wait. */
  async #unlessClosing<T>(work: Promise<T>): Promise<T> {
    await this.#patience(Infinity).for(work);
    this.#closing.signal.throwIfAborted();
    return await work;
  }

  #patience(duration = this.plan.grace): Patience {
    return new Patience(this.#parts.alarms, this.#closing.signal, duration);
  }
}
