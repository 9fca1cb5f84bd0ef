import { ignore } from "../../core/eventually.ts";
import type { Coordinator } from "./coordinator.ts";
import type { Feed } from "./feed.ts";
import type { Commit, Identity } from "./offsets.ts";

/** Kafka expires the offsets of a topic that the group did not list when it last formed. */
const RENEW_EVERY = 3_600_000;

/** Commits a feed's progress. Commits go one at a time, so that none undoes a later one. */
export class Commits {
  #renewed = performance.now();
  #latest: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly coordinator: Coordinator,
    private readonly member: Identity,
    private readonly feed: Feed,
  ) {}

  /** Commits what is finished. What Kafka does not take goes with the next. */
  send(): Promise<void> {
    const sent = this.#latest.then(() => this.#send());
    this.#latest = sent.catch(ignore);
    return sent;
  }

  /** Now and then, has the next commit cover every partition. */
  renewIfDue(): void {
    if (performance.now() - this.#renewed < RENEW_EVERY) return;
    for (const partition of this.feed.partitions.values()) partition.dirty = true;
    this.#renewed = performance.now();
  }

  async #send(): Promise<void> {
    for (const each of this.feed.partitions.values()) each.dirty &&= !each.vanished;
    const dirty = [...this.feed.partitions.values()].filter(({ dirty }) => dirty);
    if (dirty.length === 0) return;
    const commits = dirty.map((each): Commit => {
      each.dirty = false;
      const { topic, partition, epoch } = each;
      return { topic, partition, epoch, ...each.progress.commit() };
    });
    const { memberId, groupGenerationId } = this.member;
    try {
      await this.coordinator.commit({ memberId, groupGenerationId }, commits);
    } catch (error) {
      for (const partition of dirty) partition.dirty = true;
      throw error;
    }
  }
}
