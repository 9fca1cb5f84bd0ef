import type { CrashCounts } from "../../core/adapter.ts";
import type { Delivery } from "../../core/packet.ts";
import { failureOf } from "../_nats/failure.ts";
import type { Link } from "../_nats/link.ts";
import { parseCounts } from "../_shared/crash_counts.ts";
import { type Answer, apiSubject, ask } from "./api.ts";
import { refusal } from "./error_codes.ts";
import { SideStream } from "./side_stream.ts";

/**
 * Each instance keeps its counts for a consumer in one message, which it replaces as they change
 * and removes if it stops with none. An event's count is the highest that any other instance has left.
 */
export class StoredCrashCounts implements CrashCounts {
  readonly #stream: SideStream;
  readonly #consumerPrefix: string;
  readonly #subject: string;
  readonly #own = new Map<string, number>();
  #declared = false;

  constructor(private readonly link: Link, consumer: string) {
    this.#stream = new SideStream(link, "crashes");
    this.#consumerPrefix = `${this.#stream.prefix}${consumer}.`;
    this.#subject = this.#consumerPrefix + crypto.randomUUID();
  }

  async read(events: readonly Delivery[]): Promise<number[]> {
    const records = await this.#others().catch((error) => Promise.reject(failureOf(error)));
    const highest = new Map<string, number>();
    for (const [id, count] of records.flatMap(parseCounts)) {
      highest.set(id, Math.max(count, highest.get(id) ?? 0));
    }
    return events.map(({ id }) => highest.get(id!) ?? 0);
  }

  async write(counts: ReadonlyMap<Delivery, number>): Promise<void> {
    for (const [{ id }, count] of counts) {
      if (count > 0) this.#own.set(id!, count);
      else this.#own.delete(id!);
    }
    try {
      await this.#store(JSON.stringify(Object.fromEntries(this.#own)));
    } catch (error) {
      this.#declared = false;
      throw failureOf(error);
    }
  }

  close(): void {
    if (!this.#declared || this.#own.size > 0) return;
    const purge = new TextEncoder().encode(JSON.stringify({ filter: this.#subject }));
    this.link.session?.send(apiSubject(this.link, `STREAM.PURGE.${this.#stream.name}`), purge);
  }

  async #store(record: string): Promise<void> {
    const { link } = this, { name } = this.#stream;
    if (!this.#declared) await this.#stream.declare();
    const answer = await link.connected()
      .request(this.#subject, record, link.settings.connectTimeout);
    const { error } = answer.json<Answer<object>>();
    if (error) throw refusal(`store crash counts in "${name}"`, error, "unavailable");
    this.#declared = true;
  }

  async #others(): Promise<string[]> {
    const { link } = this, { name } = this.#stream;
    const info = await ask<{ state: { subjects?: object } }>(link, `STREAM.INFO.${name}`, {
      subjects_filter: `${this.#consumerPrefix}*`,
    });
    if (info.error) throw refusal(`describe the stream "${name}"`, info.error);
    const subjects = Object.keys(info.state.subjects ?? {}).filter((one) => one !== this.#subject);
    return await Promise.all(subjects.map(async (one) => await this.#stream.last(one) ?? ""));
  }
}
