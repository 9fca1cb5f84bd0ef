import { Buffer } from "node:buffer";
import type { CrashCounts } from "../../core/adapter.ts";
import { fingerprint } from "../../core/fingerprint.ts";
import type { Delivery } from "../../core/packet.ts";
import { whenAvailable } from "../_shared/back_off.ts";
import { CRASH_COUNT_LIFE, parseCounts } from "../_shared/crash_counts.ts";
import type { Channel, ConfirmChannel, Message } from "./client.ts";
import { failureOf, notConnected } from "./failure.ts";
import type { Link } from "./link.ts";
import type { Session } from "./session.ts";

/** How long to wait for other instances to finish reading. */
const READING_PATIENCE = 3000;

/** Older changes make way for new ones, which only come while the group gets events done. */
const LOG_QUEUE = {
  durable: true,
  expires: CRASH_COUNT_LIFE,
  messageTtl: CRASH_COUNT_LIFE,
  maxLength: 1000,
  arguments: { "x-queue-type": "classic", "x-overflow": "drop-head" },
};

/** One for all the listeners of a bus, as channels are few. */
const writers = new WeakMap<Session, Promise<ConfirmChannel>>();

/**
 * AMQP cannot change a queued message, and stores nothing but queues. So a group has a queue that
 * logs the changes to its counts, each message a JSON object by fingerprint. The latest wins.
 */
export class LoggedCrashCounts implements CrashCounts {
  readonly #writer = crypto.randomUUID();
  readonly #fingerprints = new WeakMap<Delivery, string>();
  #declaredAt = -Infinity;

  constructor(private readonly link: Link, private readonly queue: string) {}

  async read(events: readonly Delivery[]): Promise<number[]> {
    const log = await this.#withSession((session) =>
      whenAvailable(
        () =>
          session.ask(this.queue, (channel) => this.#readLog(channel)).catch((error) =>
            Promise.reject(failureOf(error))
          ),
        READING_PATIENCE,
        session.signal,
      )
    );
    const latest = new Map<string, number>();
    for (const { content, properties } of log) {
      for (const [event, count] of parseCounts(content.toString())) {
        // What this instance has raised is no crash, and may be for another event just like it.
        if (count === 0 || properties.appId !== this.#writer) latest.set(event, count);
      }
    }
    return events.map((event) => latest.get(this.#fingerprint(event)) ?? 0);
  }

  write(counts: ReadonlyMap<Delivery, number>): Promise<void> {
    const changes = [...counts].map(([event, count]) => [this.#fingerprint(event), count]);
    const content = Buffer.from(JSON.stringify(Object.fromEntries(changes)));
    return this.#withSession(async (session) => {
      // Publishing does not keep a queue from expiring.
      if (performance.now() - this.#declaredAt > CRASH_COUNT_LIFE / 2) {
        await session.ask(this.queue, (channel) => this.#declare(channel));
      }
      await publish(await writerOf(session), this.queue, content, this.#writer);
    });
  }

  async #declare(channel: Channel): Promise<void> {
    await channel.assertQueue(this.queue, LOG_QUEUE);
    this.#declaredAt = performance.now();
  }

  /** What one reader holds is hidden from the next, so it shuts them out until its channel closes. */
  async #readLog(channel: Channel): Promise<Message[]> {
    const log: Message[] = [];
    await this.#declare(channel);
    await channel.consume(this.queue, (message) => message && log.push(message), {
      exclusive: true,
    });
    while ((await channel.checkQueue(this.queue)).messageCount > 0);
    // That answer can overtake the last deliveries, and the next one cannot.
    await channel.checkQueue(this.queue);
    return log;
  }

  #fingerprint(event: Delivery): string {
    if (!this.#fingerprints.has(event)) this.#fingerprints.set(event, fingerprint(event));
    return this.#fingerprints.get(event)!;
  }

  async #withSession<T>(action: (session: Session) => Promise<T>): Promise<T> {
    if (!this.link.session) throw notConnected();
    return await action(this.link.session).catch((error) => Promise.reject(failureOf(error)));
  }
}

function writerOf(session: Session): Promise<ConfirmChannel> {
  if (!writers.has(session)) {
    const opening = session.confirmChannel();
    const forget = () => writers.delete(session);
    opening.then((channel) => channel.setMaxListeners(0).on("close", forget), forget);
    writers.set(session, opening);
  }
  return writers.get(session)!;
}

function publish(channel: ConfirmChannel, queue: string, content: Buffer, appId: string) {
  return new Promise<void>((resolve, reject) => {
    // Only the channel's own error says why the server refused.
    channel.once("error", reject);
    channel.sendToQueue(queue, content, { appId }, (error) => {
      channel.off("error", reject);
      if (error) reject(error);
      else resolve();
    });
  });
}
