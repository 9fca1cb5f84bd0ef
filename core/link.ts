import type { Adapter, GroupBacklog, Host, Subscription } from "./adapter.ts";
import type { BrokerSettings } from "./adapter_definition.ts";
import type { Alarms } from "./alarms.ts";
import { DeclaredSubscriptions } from "./declared_subscriptions.ts";
import { type ErrorCode, FinalRefusal, WaybillError } from "./errors.ts";
import { keepConnecting } from "./first_connection.ts";
import type { Inbox } from "./inbox.ts";
import type { Log, LogSink } from "./log.ts";
import type { BrokerObserver } from "./observer.ts";
import { Outbox } from "./outbox.ts";
import type { Outgoing } from "./packet.ts";
import { isDead } from "./pattern.ts";
import type { BrokerPlan, Plan } from "./plan.ts";
import type { Routes } from "./routes.ts";
import { scrubbedLog, scrubber } from "./secrets.ts";
import type { Carrier } from "./send_queue.ts";
import { ThrottledLog } from "./throttled_log.ts";

/** Topics can be made up without end, so the memory of warnings has one. */
const MOST_WARNINGS = 1000;

/** How many links each bus has opened, by its inbox. */
const linksOpened = new WeakMap<Inbox, number>();

/**
 * Ends the `instance` that an adapter gets. A bus can have two links to one server, as during a
 * reload, and they must share no reply address, member's name or id of a send.
 */
function nextSuffix(inbox: Inbox): string {
  const opened = linksOpened.get(inbox) ?? 0;
  linksOpened.set(inbox, opened + 1);
  return opened === 0 ? "" : opened.toString(36);
}

/** One broker as the core sees it: its adapter, whether it is up, and what waits to be sent. */
export class Link implements Carrier {
  /** A reload may change its name, and nothing else. */
  settings: BrokerSettings;
  readonly outbox: Outbox;
  readonly log: Log;
  observer?: BrokerObserver;
  /** Called, and forgotten, when the connection comes back. */
  readonly waiting: Set<() => void> = new Set();
  /** Called with the topic of each event that no group received. */
  readonly unroutedWatchers: Set<(topic: string) => void> = new Set();
  adapter!: Adapter;
  up = true;
  readonly #scrub: (said: unknown) => string;
  readonly #throttled: ThrottledLog;
  readonly #warned = new Set<string>();
  #closed = false;
  #downCause?: unknown;

  static async open(
    plan: BrokerPlan,
    inbox: Inbox,
    alarms: Alarms,
    { log, observer }: Pick<Plan, "log" | "observer">,
    signal: AbortSignal = new AbortController().signal,
  ): Promise<Link> {
    const link = new Link(plan, alarms, log);
    const { definition } = plan;
    const settings = { ...plan.settings, instance: plan.settings.instance + nextSuffix(inbox) };
    link.observer = observer?.broker(settings.name);
    const host = link.#host(inbox, { ...plan, settings });
    const connect = async (): Promise<Adapter> => await definition.connect(settings, host);
    try {
      link.adapter = await keepConnecting(connect, settings.connectTimeout, signal, link.log);
    } catch (error) {
      link.#closed = true;
      throw link.explain(error, `Cannot connect to ${settings.label}`);
    }
    for (const warning of link.warnings) link.log.warn(warning);
    return link;
  }

  private constructor({ settings, secrets }: BrokerPlan, alarms: Alarms, sink: LogSink) {
    this.settings = settings;
    this.outbox = new Outbox(this, alarms, settings.sendTimeout);
    this.#scrub = scrubber(secrets);
    this.log = scrubbedLog(this.#scrub, (level, text, fields) => {
      sink(level, text, { broker: this.settings.name, url: settings.label, ...fields });
    });
    this.#throttled = new ThrottledLog(this.log, alarms);
  }

  /** What can cost events on this broker. */
  get warnings(): string[] {
    return this.adapter.warnings?.map(this.#scrub) ?? [];
  }

  destination(event: Outgoing): string {
    return this.adapter.destination?.(event) ?? (isDead(event.topic) ? "dead letters" : "events");
  }

  publish(event: Outgoing): Promise<void> {
    const refused = (error: unknown): Promise<never> =>
      Promise.reject(this.explain(error, `Cannot publish to ${event.topic}`, "invalid"));
    try {
      return this.adapter.publish(event).catch(refused);
    } catch (error) {
      return refused(error);
    }
  }

  async backlog(subscription: Subscription): Promise<GroupBacklog | undefined> {
    try {
      return await this.adapter.backlog?.(subscription);
    } catch (error) {
      throw this.explain(error, `Cannot look up ${subscription.group} on ${this.settings.label}`);
    }
  }

  /** What is declared on this broker, if its adapter can tell. */
  declared(routes: Routes): DeclaredSubscriptions | undefined {
    const store = this.adapter.subscriptionStore;
    return store && new DeclaredSubscriptions(this, store, routes);
  }

  unavailable({ topic }: Outgoing, lastRefusal?: unknown): WaybillError {
    const { label, sendTimeout } = this.settings;
    const state = this.up ? `confirmed nothing for ${sendTimeout} ms` : "is down";
    const cause = lastRefusal ?? (this.up ? undefined : this.#downCause);
    const detail = cause ? ` (${this.#scrub(cause)})` : "";
    return new WaybillError("unavailable", `Cannot send to ${topic}: ${label} ${state}${detail}`);
  }

  /** An adapter's failure as users get it: with a code, and with no password or cause to hold one. */
  explain(error: unknown, action: string, usual: ErrorCode = "unavailable"): WaybillError {
    const code = error instanceof WaybillError ? error.code : usual;
    const reason = this.#scrub(error);
    const message = reason.startsWith("Cannot ") ? reason : `${action}: ${reason}`;
    if (error instanceof FinalRefusal) return new FinalRefusal(message);
    return new WaybillError(code, message);
  }

  /** A listener of this bus took an event itself, so the broker's finding no group is no loss. */
  expectUnrouted(topic: string): void {
    if (this.#warned.size < MOST_WARNINGS) this.#warned.add(topic);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#throttled.flush();
    try {
      await this.adapter.close();
    } catch (error) {
      this.log.warn("closing failed", { error });
    }
  }

  #host(inbox: Inbox, plan: BrokerPlan): Host {
    return {
      log: this.log,
      rereadSettings: () => ({ ...plan.settings, ...plan.rereadFiles?.(this.log) }),
      receive: (slot, frame, replyTo) => inbox.receive(slot, frame, replyTo),
      fail: (slot, error) => inbox.fail(slot, new WaybillError(error.code, this.#scrub(error))),
      down: (error) => {
        // An attempt to connect that failed must not leave the next one's link down.
        if (!this.up || this.#closed || !this.adapter) return;
        this.up = false;
        this.observer?.changed(false);
        this.#downCause = error;
        this.log.warn("broker is down", { error });
      },
      up: () => {
        if (this.up || this.#closed) return;
        this.up = true;
        this.observer?.changed(true);
        this.log.info("broker is back");
        this.outbox.flow();
        const waiting = [...this.waiting];
        this.waiting.clear();
        for (const resume of waiting) resume();
      },
      dropped: (count, why) => {
        this.observer?.count("dropped", count);
        if (why && !this.#closed) this.#throttled.warn("messages dropped", why, count);
      },
      unrouted: (topic) => {
        for (const watcher of this.unroutedWatchers) watcher(topic);
        // A dead letter has had its own line in the log.
        if (isDead(topic)) return;
        this.observer?.count("unrouted");
        if (this.#warned.has(topic) || this.#warned.size >= MOST_WARNINGS) return;
        this.#warned.add(topic);
        this.log.warn("no group receives this topic", { topic });
      },
    };
  }
}
