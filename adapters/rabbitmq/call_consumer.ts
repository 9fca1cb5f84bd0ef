import type { Subscription } from "../../core/adapter.ts";
import { ignore } from "../../core/eventually.ts";
import { backOff, pause, whenAvailable } from "../_shared/back_off.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Arrivals } from "./arrivals.ts";
import { CallQueue } from "./call_queue.ts";
import type { Message } from "./client.ts";
import { PRIVATE_QUEUE } from "./declare_group.ts";
import { failureOf, isAway } from "./failure.ts";
import { bindingKey, type Layout } from "./layout.ts";
import type { Dependant, Link } from "./link.ts";
import type { Session } from "./session.ts";
import { SpareCalls } from "./spare_calls.ts";

/**
 * Durable only because RabbitMQ 4.3 refuses a shared queue that is not. It goes with its last
 * consumer, or expires if the server died first.
 */
const CALL_QUEUE = {
  durable: true,
  autoDelete: true,
  expires: 60_000,
  arguments: { "x-queue-type": "classic" },
};
/** The usual queue and its spares, enough for five nodes of which two are down. */
const SUFFIXES = ["", ".2", ".3"];
/** The server tells of a node that died at once, and of one that froze only after a minute. */
const CHECK_EVERY = 2500;
/** The binding is made again this often, in case an instance moved it and then died. */
const REBIND_EVERY = 60_000;
const RESTORE_PATIENCE = 2000;
/** Events wait no longer than this for calls to be restored. */
const LONGEST_RESTORE = 10_000;

/** What a consumer has in one session. */
interface Place {
  readonly session: Session;
  readonly names: readonly string[];
  /** The first of `names`, as far as they were needed. */
  readonly queues: CallQueue[];
  bound?: { readonly queue: CallQueue; readonly consumers: number; readonly at: number };
  /** Whether `bound` is to be made again. */
  stale: boolean;
  /** Ends the pause between two checks. */
  wake: AbortController;
}

/**
 * Takes a group's calls. Their queue is classic, so that it goes with the last instance, and so it
 * lives on one node. While it does not answer, its binding is moved to a spare on a node that does.
 * Every instance prefers the same queue, and only one is bound, or a call would run twice.
 */
export class CallConsumer implements Dependant {
  #place?: Place;
  #checking: Promise<void> = Promise.resolve();
  readonly #stopping = new AbortController();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly subscription: Subscription,
    private readonly arrivals: Arrivals,
  ) {}

  async start(): Promise<void> {
    await this.link.withSession(async (session) => {
      const place = this.#placeIn(session);
      await this.#check(place);
      session.signal.throwIfAborted();
      this.link.dependants.add(this);
      this.#watch(place);
    });
  }

  async restore(session: Session): Promise<void> {
    const place = this.#placeIn(session);
    const checked = whenAvailable(() => this.#check(place), RESTORE_PATIENCE, session.signal).catch(
      ignore,
    );
    checked.then(() => this.#watch(place));
    await waitAtMost(LONGEST_RESTORE, checked);
  }

  async rebind(session: Session): Promise<void> {
    const place = this.#placeIn(session);
    place.stale = true;
    await this.#check(place).catch(ignore);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.link.dependants.delete(this);
    const place = this.#place;
    await place?.session.briefly(() => this.#checking);
    await Promise.all(place?.queues.map((queue) => queue.leave()) ?? []);
  }

  /** A broadcast listener's queue gets a new name with each session, as a dead one keeps its own. */
  #placeIn(session: Session): Place {
    if (this.#place?.session === session) return this.#place;
    const name = this.layout.queue("calls", this.subscription);
    const suffixes = this.subscription.broadcast ? [`.${crypto.randomUUID()}`] : SUFFIXES;
    const names = suffixes.map((suffix) => name + suffix);
    this.#checking = Promise.resolve();
    return this.#place = { session, names, queues: [], stale: true, wake: new AbortController() };
  }

  /** Checks for as long as the session lasts, and reports each new reason for failing once. */
  async #watch(place: Place): Promise<void> {
    const { group, pattern } = this.subscription;
    const ended = AbortSignal.any([place.session.signal, this.#stopping.signal]);
    ended.addEventListener("abort", () => place.wake.abort());
    let reported = "";
    for (let failures = 0; !ended.aborted;) {
      if (!place.stale) await pause(CHECK_EVERY, place.wake.signal);
      if (place.stale) await backOff(failures, ended);
      if (ended.aborted) return;
      place.wake = new AbortController();
      try {
        await this.#check(place);
        [failures, reported] = [0, ""];
      } catch (error) {
        failures++;
        const { message } = failureOf(error);
        if (ended.aborted || reported === message) continue;
        reported = message;
        this.link.host.log.error("cannot take calls yet", { group, pattern, error: message });
      }
    }
  }

  /** Sets up whatever is missing, one attempt at a time. */
  #check(place: Place): Promise<void> {
    const attempt = () =>
      this.#useFirstThatAnswers(place).catch((error) => {
        place.stale = true;
        throw failureOf(error);
      });
    return this.#checking = this.#checking.then(attempt, attempt);
  }

  async #useFirstThatAnswers(place: Place): Promise<void> {
    for (const [at, name] of place.names.entries()) {
      if (this.#stopping.signal.aborted) return;
      const queue = place.queues[at] ??= this.#queue(place, name);
      try {
        await queue.reach();
      } catch (error) {
        if (isAway(error) && at + 1 < place.names.length) continue;
        throw error;
      }
      // Consuming first keeps another instance's leaving from deleting the queue and its binding.
      await this.#bind(place, queue);
      await Promise.all(place.queues.splice(at + 1).map((spare) => spare.leave()));
      return;
    }
  }

  async #bind(place: Place, queue: CallQueue): Promise<void> {
    const { bound, names } = place;
    const { consumers } = queue;
    // On a spare it is made each time, as an instance that disagrees may have bound another.
    const unchanged = bound?.queue === queue && bound.consumers === consumers &&
      queue.name === names[0];
    if (unchanged && !place.stale && performance.now() - bound.at < REBIND_EVERY) return;
    place.stale = false;
    const { group, pattern } = this.subscription;
    const exchange = this.layout.exchanges.calls, key = bindingKey(pattern);
    let done = false;
    await place.session.change(async (channel) => {
      await channel.assertExchange(exchange, "topic");
      for (const other of names) {
        if (other !== queue.name && !done) await channel.unbindQueue(other, exchange, key);
      }
      if (!done) await channel.bindQueue(queue.name, exchange, key);
    }, () => checkSoon(place)).finally(() => done = true);
    place.bound = { queue, consumers, at: performance.now() };
    if (queue.name === (bound?.queue.name ?? names[0])) return;
    const fields = { group, pattern, queue: queue.name };
    if (queue.name === names[0]) this.link.host.log.info("calls use their usual queue", fields);
    else this.link.host.log.warn("the queue of calls does not answer, so a spare is used", fields);
  }

  #queue(place: Place, name: string): CallQueue {
    const { group, pattern, broadcast } = this.subscription;
    const interrupted = (reason: string) => {
      checkSoon(place);
      if (!this.link.dependants.has(this)) return;
      const fields = { group, pattern, reason };
      this.link.host.log.warn("delivery stopped, and is being restored", fields);
    };
    const options = broadcast ? PRIVATE_QUEUE : CALL_QUEUE;
    const take = (message: Message) => this.arrivals.call(message);
    const dropped = (count: number) => {
      checkSoon(place);
      const reason = "they came to a spare queue, and may run from the usual one";
      this.link.host.log.warn("calls dropped", { group, pattern, count, reason });
    };
    const preferred = place.names.slice(0, place.names.indexOf(name));
    const spare = preferred.length > 0
      ? new SpareCalls(place.session, preferred, take, dropped)
      : undefined;
    return new CallQueue(place.session, name, options, {
      take: spare ? (message) => spare.take(message) : take,
      flush: () => spare?.flush(),
      interrupted,
      answeredLate: () => place.wake.abort(),
    });
  }
}

function checkSoon(place: Place): void {
  place.stale = true;
  place.wake.abort();
}
