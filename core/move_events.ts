// Sends what waits for a retired subscription to its successor.
import type { Subscription } from "./adapter.ts";
import { BODY, hasNoBody } from "./empty_body.ts";
import { WaybillError } from "./errors.ts";
import { carryHeaders, escapeValue, unescapeValue } from "./headers.ts";
import type { Link } from "./link.ts";
import { topicAtAddress } from "./message_filter.ts";
import type { Parcel } from "./send_queue.ts";
import type { Binding, WireHeaders } from "./packet.ts";
import { listenerMatcher } from "./pattern.ts";
import { isRecipient } from "./recipient.ts";
import type { QueuedBatch, QueuedEvent, SubscriptionStore } from "./subscription_store.ts";
import { ID, KEY, TOPIC } from "./wire.ts";

/** Topics can be made up without end, so the report on kept events has one. */
const MOST_REPORTED = 100;

/** What has become of a retired subscription's events so far. */
export class MoveReport {
  /** Sent to the successor. */
  moved = 0;
  /** Those of `moved` that the successor may also have got by itself. */
  possibleDuplicates = 0;
  /** Removed, since the successor got them by itself. */
  alreadyReceived = 0;
  /** Removed, since they were addressed to another group or listener. */
  skipped = 0;
  /** Left where they were. */
  kept = 0;
  /** Why, for the first `MOST_REPORTED` topics. */
  readonly keptTopics: { topic: string; reason: string; events: number }[] = [];

  keep(topic: string, reason: string): void {
    this.kept++;
    const known = this.keptTopics.find((one) => one.topic === topic && one.reason === reason);
    if (known) known.events++;
    else if (this.keptTopics.length < MOST_REPORTED) {
      this.keptTopics.push({ topic, reason, events: 1 });
    }
  }
}

export interface MovePlan {
  readonly link: Link;
  readonly store: SubscriptionStore;
  readonly from: Subscription;
  readonly to: Subscription;
  /** Leads to `to` alone. Without it, each copy is published on its topic. */
  readonly address?: string;
  /** Has every other listener skip a copy. */
  readonly recipient: Readonly<WireHeaders>;
}

/** One run. An event is removed only after its copy is confirmed, so a crash repeats one batch. */
export class Move {
  readonly #plan: MovePlan;
  readonly #report: MoveReport;
  readonly #binding?: Binding;
  readonly #matchesOld: (topic: string) => boolean;
  readonly #matchesNew: (topic: string) => boolean;
  readonly #checkedTopics = new Set<string>();

  constructor(plan: MovePlan, report: MoveReport) {
    const { from, to, address } = plan;
    this.#plan = plan;
    this.#report = report;
    this.#binding = address === undefined ? to.binding : { address };
    this.#matchesOld = listenerMatcher(from.pattern);
    const sharesAddress = to.binding === from.binding && to.binding?.address !== undefined;
    this.#matchesNew = sharesAddress ? () => true : listenerMatcher(to.pattern);
  }

  async run(): Promise<void> {
    for await (const batch of this.#read()) await this.#move(batch);
    if (this.#plan.address !== undefined || this.#report.moved === 0) return;
    // The copies match the retired pattern too, and would count as its backlog.
    for await (const batch of this.#read()) {
      const { events } = batch;
      const owed = events.filter((event) => isRecipient(event, this.#plan.from));
      const staying = new Set(owed.filter((event) => !this.#received(event)));
      await batch.remove(events.filter((event) => !staying.has(event)));
      this.#report.alreadyReceived += owed.length - staying.size;
    }
  }

  /** Whether the successor got it by itself, if that can be told. */
  #received(event: QueuedEvent): boolean | undefined {
    return this.#matchesNew(this.#topicOf(event)) && isRecipient(event, this.#plan.to) &&
      event.afterSuccessor;
  }

  #read(): AsyncIterable<QueuedBatch> {
    const { store, from, to } = this.#plan;
    return store.read(from, from.binding === to.binding ? to : undefined);
  }

  async #checkCopies({ events }: QueuedBatch): Promise<void> {
    const { store, from, to } = this.#plan;
    if (!store.checkCopy) return;
    for (const event of events) {
      const topic = this.#topicOf(event);
      if (this.#checkedTopics.has(topic)) continue;
      if (!isRecipient(event, from) || !this.#matchesNew(topic) || this.#received(event)) continue;
      await store.checkCopy(to, topic);
      this.#checkedTopics.add(topic);
    }
  }

  async #move(batch: QueuedBatch): Promise<void> {
    await this.#checkCopies(batch);
    const outcomes = await Promise.allSettled(batch.events.map((event) => this.#settle(event)));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    // All that follows a failure stays too, so that the next run sends it in order.
    const settled = failure ? outcomes.slice(0, outcomes.indexOf(failure)) : outcomes;
    const finished = (at: number): boolean =>
      settled[at]?.status === "fulfilled" && settled[at].value;
    await batch.remove(batch.events.filter((_, at) => finished(at)));
    if (failure) throw failure.reason;
  }

  /** True if the retired subscription needs it no more. It sends before its first wait. */
  async #settle(event: QueuedEvent): Promise<boolean> {
    const { link, from, to } = this.#plan;
    const report = this.#report;
    const topic = this.#topicOf(event);
    const keep = (reason: string): false => (report.keep(topic, reason), false);
    if (!isRecipient(event, from)) return (report.skipped++, true);
    if (!this.#matchesNew(topic)) return keep(`${to.pattern} does not match it`);
    const received = this.#received(event);
    if (received) return (report.alreadyReceived++, true);
    try {
      await link.outbox.send(this.#copyOf(event, topic));
    } catch (error) {
      if (error instanceof WaybillError && error.code === "too_large") {
        return keep("its copy is too large for the broker");
      }
      throw error;
    }
    report.moved++;
    if (received === undefined) report.possibleDuplicates++;
    return true;
  }

  #topicOf(event: QueuedEvent): string {
    const { pattern, binding } = this.#plan.from;
    if (binding?.address === undefined) return event.topic;
    return topicAtAddress(event, pattern, this.#matchesOld);
  }

  /** A plain client's id, key and headers are put in the form that Waybill sends. */
  #copyOf(event: QueuedEvent, topic: string): Parcel {
    const { id, key, payload } = event;
    const { to: { group }, recipient } = this.#plan;
    const binding = this.#binding;
    const headers: WireHeaders = {};
    if (id !== undefined) headers[ID] = escapeValue(id);
    if (key !== undefined) headers[KEY] = escapeValue(key);
    const given = Object.entries(event.headers).map((
      [name, value],
    ) => [name, unescapeValue(value)]);
    carryHeaders(Object.fromEntries(given), headers);
    // With the id that it has gained, an empty body would pass for none.
    if (hasNoBody({ payload, headers }) && !hasNoBody(event)) headers[BODY] = "empty";
    Object.assign(headers, recipient);
    if (binding?.address !== undefined) headers[TOPIC] = topic;
    return {
      topic,
      payload,
      headers,
      key: headers[KEY],
      group,
      binding,
      verbatim: true,
      withdrawn: false,
    };
  }
}
