import type { GroupBacklog, Subscription } from "./adapter.ts";
import { alike } from "./alike.ts";
import { WaybillError } from "./errors.ts";
import type { Link } from "./link.ts";
import { Move, MoveReport } from "./move_events.ts";
import type { Binding } from "./packet.ts";
import { covers, isDead, overlaps } from "./pattern.ts";
import { recipientHeaders } from "./recipient.ts";
import type { Routes, Source } from "./routes.ts";
import type {
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "./subscription_store.ts";

const ASKED_AT_ONCE = 8;

/** A subscription that a broker keeps events for. */
export interface Declared extends SubscriptionState, GroupBacklog {
  readonly subscription: Subscription;
}

export interface MoveOptions {
  /** Deletes the retired subscription afterwards, if that loses nothing. */
  readonly delete?: boolean;
  /** Is filled in as the move goes on, so that it also tells how far a failed one got. */
  readonly report?: MoveReport;
}

/** The durable subscriptions on one broker, under the config's routes, whoever declared them. */
export class DeclaredSubscriptions {
  readonly link: Link;
  readonly #store: SubscriptionStore;
  readonly #routes: Routes;

  constructor(link: Link, store: SubscriptionStore, routes: Routes) {
    this.link = link;
    this.#store = store;
    this.#routes = routes;
  }

  /** If any are `known`, only those of their groups. */
  async names(known: readonly Partial<Subscription>[]): Promise<Subscription[]> {
    const groups = new Set(known.map(({ group }) => group));
    const bare = [...groups].map((group) => ({ group }));
    const found: Subscription[] = [];
    for (const binding of this.#bindings()) {
      const near = binding ? [...bare, ...known.filter((one) => one.binding === binding)] : known;
      const list = (): Promise<SubscriptionName[]> => this.#store.list(binding, near);
      for (const name of await this.#explained("list the subscriptions", list)) {
        if (groups.size === 0 || groups.has(name.group)) found.push(durable(name, binding));
      }
    }
    return found;
  }

  /** What each is now. It spares the broker from counting the events of those that are running. */
  poll(subscriptions: readonly Subscription[]): Promise<(Declared | "running" | undefined)[]> {
    return inLanes(subscriptions, async (subscription) => {
      const state = await this.#describe(subscription);
      return state?.running ? "running" : await this.#counted(subscription, state);
    });
  }

  /** Every subscription, or those of one group, sorted. */
  async list(group?: string): Promise<Declared[]> {
    const names = await this.names(group === undefined ? [] : [{ group }]);
    const text = ({ group, pattern }: Subscription): string => `${group} ${pattern}`;
    return await this.#inspectAll(names.sort((a, b) => text(a) < text(b) ? -1 : 1));
  }

  /**
   * Asks by name, so it also finds one that the broker cannot list. If the name is declared under
   * several routes, one that a listener would no longer join comes first.
   */
  async find(name: SubscriptionName): Promise<Declared | undefined> {
    const found = await this.#inspectAll(this.#bindings().map((binding) => durable(name, binding)));
    const current = this.#sources(name.pattern);
    const joined = ({ subscription }: Declared): boolean =>
      current.some(({ binding }) => alike(binding, subscription.binding));
    return found.find((one) => !joined(one)) ?? found[0];
  }

  /** Moves the events of `retired` to its group's listener on `pattern`. */
  async move(
    retired: Declared,
    pattern: string,
    { report = new MoveReport(), ...options }: MoveOptions = {},
  ): Promise<{ report: MoveReport; deleted: boolean }> {
    const { link } = this;
    const from = retired.subscription;
    const action = `move the events of ${this.#label(from)}`;
    if (retired.running) throw refusal(action, STILL_RUNNING);
    if (isDead(from.pattern) || isDead(pattern)) {
      throw refusal(
        action,
        "a new listener on dead.… starts from the oldest letter by itself; delete the old one",
      );
    }
    const { subscription: to, address } = await this.#successor(from, pattern, action);
    const recipient = recipientHeaders(
      to,
      address === undefined ? await this.#others(from, to) : [],
    );
    const plan = { link, store: this.#store, from, to, address, recipient };
    return await this.#exclusively(retired, action, async (current) => {
      if (!current) return { report, deleted: true };
      if (current.running) throw refusal(action, STILL_RUNNING);
      await this.#explained(action, () => new Move(plan, report).run());
      if (!options.delete || report.kept > 0) return { report, deleted: false };

      const left = await this.#inspect(from);
      if (left && (left.running || await this.#holdsMore(left, to))) {
        return { report, deleted: false };
      }
      if (left) {
        await this.#explained(`delete ${this.#label(from)}`, () => this.#store.delete(from));
      }
      return { report, deleted: true };
    });
  }

  /** Without `force`, it refuses one that has a member or an event. */
  async delete(declared: Declared, { force = false } = {}): Promise<void> {
    const action = `delete ${this.#label(declared.subscription)}`;
    await this.#exclusively(declared, action, async (current) => {
      if (!current) return;
      const { subscription, running, events } = current;
      if (running && !force) throw refusal(action, `${STILL_RUNNING}, or add --force`);
      if (events > 0 && !force) {
        const backlog = `${events} event${events === 1 ? "" : "s"}`;
        throw refusal(action, `it still has ${backlog}; move them, or add --force to discard them`);
      }
      await this.#explained(action, () => this.#store.delete(subscription));
    });
  }

  /** Under the store's lock, if it has one. What was `seen` without the lock is looked up again. */
  async #exclusively<T>(
    seen: Declared,
    action: string,
    work: (current?: Declared) => Promise<T>,
  ): Promise<T> {
    const { subscription } = seen;
    if (!this.#store.exclusively) return await work(seen);
    let locked = false;
    return await this.#store.exclusively(subscription, async () => {
      locked = true;
      return await work(await this.#inspect(subscription));
    }).catch((error) => {
      throw locked ? error : this.link.explain(error, `Cannot ${action}`);
    });
  }

  /** Whether an event that came during a move may not have reached the successor `to`. */
  async #holdsMore(
    { subscription: from, events, address }: Declared,
    to: Subscription,
  ): Promise<boolean> {
    if (events === 0) return false;
    if (from.binding !== to.binding || !covers(to.pattern, from.pattern)) return true;
    if (address === undefined) return false;
    return await this.#explained(`read ${this.#label(from)}`, async () => {
      for await (const batch of this.#store.read(from)) {
        if (batch.events.some(({ direct }) => direct)) return true;
      }
      return false;
    });
  }

  async #inspectAll(subscriptions: readonly Subscription[]): Promise<Declared[]> {
    const found = await inLanes(subscriptions, (subscription) => this.#inspect(subscription));
    return found.filter((one) => one !== undefined);
  }

  async #inspect(subscription: Subscription): Promise<Declared | undefined> {
    return await this.#counted(subscription, await this.#describe(subscription));
  }

  #describe(subscription: Subscription): Promise<SubscriptionState | undefined> {
    const action = `look up ${this.#label(subscription)}`;
    return this.#explained(action, () => this.#store.describe(subscription));
  }

  async #counted(
    subscription: Subscription,
    state?: SubscriptionState,
  ): Promise<Declared | undefined> {
    const backlog = state && await this.link.backlog(subscription);
    return state && backlog && { subscription, ...state, ...backlog };
  }

  /** Of the subscriptions of a listener on `pattern`, the one on the same route, or on none. */
  async #successor(from: Subscription, pattern: string, action: string): Promise<Declared> {
    const sources = this.#sources(pattern);
    const same = sources.find(({ binding }) => alike(binding, from.binding));
    const source = same ?? sources.find(({ binding }) => !binding) ?? sources[0];
    const binding = same ? from.binding : source?.binding;
    const to = source && durable({ group: from.group, pattern: source.pattern }, binding);
    if (same && to.pattern === from.pattern) throw refusal(action, "it is its own successor");
    const found = to && await this.#inspect(to);
    if (found) return found;
    throw refusal(
      action,
      `the group has no subscription to ${pattern} there; start its service, or provision it`,
    );
  }

  /** The group's listeners that a copy can reach, but for those that read it through `to`. */
  async #others(from: Subscription, to: Subscription): Promise<SubscriptionName[]> {
    const patterns = new Set([from, ...await this.names([from, to])].map(({ pattern }) => pattern));
    const readsSuccessor = (pattern: string): boolean =>
      this.#sources(pattern).some((one) =>
        one.pattern === to.pattern && alike(one.binding, to.binding)
      );
    return [...patterns]
      .filter((pattern) => overlaps(pattern, to.pattern) && !readsSuccessor(pattern))
      .map((pattern) => ({ group: to.group, pattern }));
  }

  /** No binding, and each that a route has on this broker. */
  #bindings(): (Binding | undefined)[] {
    const all = [
      undefined,
      ...[">", "dead.>"].flatMap((one) => this.#sources(one))
        .map(({ binding }) => binding),
    ];
    return all.filter((binding, at) => all.findIndex((one) => alike(one, binding)) === at);
  }

  /** Where on this broker a listener on `pattern` would read. */
  #sources(pattern: string): Source[] {
    try {
      return this.#routes.sources(pattern).filter(({ link }) => link === this.link);
    } catch (error) {
      if (error instanceof WaybillError) return []; // The routes allow no such listener.
      throw error;
    }
  }

  #label({ group, pattern }: Subscription): string {
    return `the subscription of ${group} to ${pattern} on ${this.link.settings.name}`;
  }

  async #explained<T>(action: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw this.link.explain(error, `Cannot ${action}`);
    }
  }
}

const STILL_RUNNING = "a listener is still running on it; stop that first";

async function inLanes<T, R>(items: readonly T[], ask: (item: T) => Promise<R>): Promise<R[]> {
  const answers: R[] = [];
  const remaining = items.entries();
  await Promise.all(Array.from({ length: ASKED_AT_ONCE }, async () => {
    for (const [at, item] of remaining) answers[at] = await ask(item);
  }));
  return answers;
}

function durable({ group, pattern }: SubscriptionName, binding?: Binding): Subscription {
  return { group, pattern, binding, broadcast: false, calls: false, prefetch: 1 };
}

function refusal(action: string, reason: string): WaybillError {
  return new WaybillError("config", `Cannot ${action}: ${reason}`);
}
