// Reads what a group has yet to finish, and commits for it from outside, as it has no members.
import type { Subscription } from "../../core/adapter.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { CALL } from "../../core/wire.ts";
import type { Cluster } from "./cluster.ts";
import { type Coordinator, OUTSIDER } from "./coordinator.ts";
import { type Lane, REPLY_TO } from "./layout.ts";
import { logSpans } from "./log_ends.ts";
import { resumedProgress } from "./resumed_progress.ts";
import { readSpan } from "./span_reader.ts";
import { keyOf, type Place, type Topics } from "./topics.ts";

const BATCH = 500;

interface Reading {
  readonly cluster: Cluster;
  readonly topics: Topics;
  readonly lane: Lane;
  readonly subscription: Subscription;
  /** Gives `QueuedEvent.afterSuccessor`. */
  after(position: Place & { offset: number }): boolean | undefined;
}

/** One partition after another, which keeps the order of each key. */
export async function* readBacklog(
  reading: Reading,
  coordinator: Coordinator,
): AsyncGenerator<QueuedBatch> {
  const { cluster, topics, lane, subscription } = reading;
  const commits = await cluster.patiently(() => coordinator.committed());
  const spans = await cluster.patiently(() => logSpans(cluster, topics, lane.select(subscription)));
  for (const span of spans) {
    const { topic, partition, epoch } = span;
    const found = commits.get(keyOf(span));
    const progress = await cluster.patiently(() => resumedProgress(cluster, topics, span, found));
    const start = progress.commit().offset;
    const commit = () =>
      cluster.patiently(() =>
        coordinator.commit(OUTSIDER, [{ topic, partition, epoch, ...progress.commit() }])
      );
    const unfinished = { ...span, offset: Math.max(start, span.offset) };
    for await (const { records, next } of readSpan(cluster, topics, unfinished)) {
      for (let at = 0; at < records.length; at += BATCH) {
        const offsets = new Map<QueuedEvent, number>();
        for (const { offset, time: _, ...record } of records.slice(at, at + BATCH)) {
          if (!progress.begin(offset)) continue;
          // A route's address carries calls too, and one that found no listener is never run.
          if (REPLY_TO in record.headers && CALL in record.headers) progress.finish(offset);
          else {
            offsets.set({
              ...record,
              topic: lane.topicOf(topic, subscription.binding),
              id: `${keyOf(span)}/${offset}`.slice(-255),
              afterSuccessor: reading.after({ topic, partition, offset }),
            }, offset);
          }
        }
        const remove = async (events: readonly QueuedEvent[]) => {
          for (const event of events) progress.finish(offsets.get(event)!);
          if (events.length > 0) await commit();
        };
        yield { events: [...offsets.keys()], remove };
      }
      progress.reach(next);
    }
    // Markers of transactions, and records that were finished already, count as lag until now.
    if (progress.commit().offset > start) await commit();
  }
}
