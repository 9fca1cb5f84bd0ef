// AMQP cannot list queues, so one message in one queue lists those of a namespace's groups.
import { Buffer } from "node:buffer";
import type { Subscription } from "../../core/adapter.ts";
import { ignore } from "../../core/eventually.ts";
import { groupProblem, patternProblem } from "../../core/pattern.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import { store } from "./bypass.ts";
import type { Channel, Message } from "./client.ts";
import { type Layout, routeOf } from "./layout.ts";
import type { Dependant, Link } from "./link.ts";
import type { Session } from "./session.ts";
import { settlesWithin } from "./settles_within.ts";

const CLASSIC = { "x-queue-type": "classic" };
const LOCK = { durable: false, exclusive: true, arguments: CLASSIC };
/** Counted from the last listener of a start, so that all share one write. */
const WRITE_AFTER = 500;
const CLOSING_TIME = 5000;

/** All that names a group's queue. */
export interface Entry {
  readonly group: string;
  readonly pattern: string;
  readonly exchange?: string;
  readonly routingKey?: string;
}

export interface Contents {
  /** By the name of the queue. */
  readonly subscriptions: Map<string, Entry>;
  /** The hashes that end the names which were guessed in vain. */
  readonly absent: Set<string>;
}

export function entryOf({ group, pattern, binding }: Subscription): Entry {
  const { exchange, routingKey } = routeOf(binding);
  return exchange ? { group, pattern, exchange, routingKey } : { group, pattern };
}

export class Registry implements Dependant {
  readonly #unwritten = new Map<string, Entry>();
  #timer?: ReturnType<typeof setTimeout>;
  #turn: Promise<unknown> = Promise.resolve();
  #writing?: Promise<unknown>;

  constructor(private readonly link: Link, private readonly layout: Layout) {
    link.signal.addEventListener("abort", () => clearTimeout(this.#timer));
  }

  /** Records it soon, in the background. After a failure it goes with the next `update`. */
  add(subscription: Subscription): void {
    const { broadcast, binding } = subscription;
    if (broadcast || binding?.address !== undefined || this.link.signal.aborted) return;
    this.#unwritten.set(this.layout.queue("events", subscription), entryOf(subscription));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), WRITE_AFTER);
  }

  async flush(): Promise<void> {
    if (this.#timer !== undefined) this.#writing = this.update().catch(ignore);
    await this.#writing;
  }

  /** A bus that closes moments after its start may still be waiting for the lock. */
  async close(): Promise<void> {
    const { session, host } = this.link;
    if (this.#unwritten.size === 0 || !session || session.alarm) return;
    if (await settlesWithin(CLOSING_TIME, this.flush())) return;
    host.log.warn("waybill groups may not list a subscription until it is served again", {
      queue: this.layout.registry,
    });
  }

  /** Reads it under the lock, lets `change` alter it, and writes it back if it differs. */
  update(change?: (contents: Contents) => void): Promise<Contents> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const updated = this.#turn.then(() =>
      this.link.withSession((session) => this.#locked(session, change))
    );
    this.#writing = this.#turn = updated.catch(ignore);
    return updated;
  }

  /** Another connection's lock makes it fail with `unavailable`, and so be tried again. */
  async #locked(session: Session, change?: (contents: Contents) => void): Promise<Contents> {
    const queue = this.layout.registry, lock = `${queue}.reading.lock`;
    // Before the lock, which must not be held while the queue's node is away.
    await session.ask(
      queue,
      (channel) => channel.assertQueue(queue, { durable: true, arguments: CLASSIC }),
    );
    return await session.aside(async (guard) => {
      await guard.assertQueue(lock, LOCK);
      try {
        return await session.aside((channel) => this.#rewrite(session, channel, change));
      } finally {
        await session.briefly(() => guard.deleteQueue(lock));
      }
    });
  }

  async #rewrite(
    session: Session,
    channel: Channel,
    change?: (contents: Contents) => void,
  ): Promise<Contents> {
    const queue = this.layout.registry;
    const contents: Contents = { subscriptions: new Map(), absent: new Set() };
    // A writer that died has left two.
    const old: Message[] = [];
    for (let message; (message = await channel.get(queue));) {
      old.push(message);
      this.#merge(message, contents);
    }
    const before = textOf(contents);
    const added = [...this.#unwritten];
    for (const [name, entry] of added) contents.subscriptions.set(name, entry);
    change?.(contents);
    const changed = textOf(contents) !== before || old.length > 1;
    if (changed) await this.#write(session, textOf(contents));
    for (const message of old) changed ? channel.ack(message) : channel.nack(message);
    // Neither has an answer, and the next reader must not come first.
    await channel.checkQueue(queue);
    for (const [name] of added) this.#unwritten.delete(name);
    return contents;
  }

  #merge({ content }: Message, into: Contents): void {
    try {
      const { subscriptions, absent } = JSON.parse(String(content));
      for (const entry of subscriptions as Entry[]) {
        const { group, pattern, exchange, routingKey } = entry;
        if (groupProblem(group) || patternProblem(pattern)) continue;
        const binding = exchange ? { exchange, routingKey } : undefined;
        const name = this.layout.queue("events", { group, pattern, binding } as Subscription);
        into.subscriptions.set(name, entry);
      }
      for (const hash of absent) into.absent.add(hash);
    } catch {
      this.link.host.log.warn("a message is no list of groups, and is ignored", {
        queue: this.layout.registry,
      });
    }
  }

  /** In an alarm the server answers no publisher, and the lock must not be held until it ends. */
  #write(session: Session, text: string): Promise<void> {
    const write = async () => {
      const writer = await session.confirmChannel();
      try {
        const to = { exchange: "", routingKey: this.layout.registry };
        store(writer, to, Buffer.from(text), { contentType: "application/json" }, ignore);
        await writer.waitForConfirms();
      } finally {
        await session.briefly(() => writer.close());
      }
    };
    return answerWithin(this.link.settings.connectTimeout, session.signal, write());
  }
}

function textOf({ subscriptions, absent }: Contents): string {
  return JSON.stringify({ subscriptions: [...subscriptions.values()], absent: [...absent] });
}
