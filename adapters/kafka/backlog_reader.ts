// Reads what a group has yet to finish, and commits for it from outside, as it has no members.
import type { Subscription } from "../../core/adapter.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { CALL } from "../../core/wire.ts";
import type { Cluster } from "./cluster.ts";
import { type Coordinator, OUTSIDER } from "./coordinator.ts";
import { Refusal } from "./failure.ts";
import { fetch } from "./fetch.ts";
import { type Lane, REPLY_TO } from "./layout.ts";
import { logSpans, type Position } from "./log_ends.ts";
import { Progress } from "./progress.ts";
import { readBatches } from "./read_batches.ts";
import { keyOf, type Topics } from "./topics.ts";

const BATCH = 500;

interface Reading {
  readonly cluster: Cluster;
  readonly topics: Topics;
  readonly lane: Lane;
  readonly subscription: Subscription;
  /** Gives `QueuedEvent.afterSuccessor`. */
  after(position: Position): boolean | undefined;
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
    const { topic, partition, end } = span;
    const found = commits.get(keyOf(span));
    // A commit beyond the end is from before the topic was deleted and made again.
    const start = found && found.offset <= end ? found : { offset: 0, metadata: "" };
    const progress = new Progress(start.offset, start.metadata);
    const commit = () =>
      cluster.patiently(() =>
        coordinator.commit(OUTSIDER, [{ topic, partition, ...progress.commit() }])
      );
    for (let offset = Math.max(start.offset, span.offset); offset < end;) {
      const fetched = await cluster.patiently(() => fetchAt(reading, { topic, partition, offset }));
      const records = fetched.records.filter((record) => record.offset < end);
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
      // Compaction can leave nothing before the end.
      offset = fetched.next === offset ? end : Math.min(fetched.next, end);
      progress.reach(offset);
    }
    // Markers of transactions, and records that were finished already, count as lag until now.
    if (progress.commit().offset > start.offset) await commit();
  }
}

async function fetchAt({ cluster, topics }: Reading, at: Position): ReturnType<typeof readBatches> {
  try {
    const { slices } = await cluster.hold(topics.leaderOf(at), fetch([at], 0), 0);
    const { errorCode, bytes, aborted } = slices.get(keyOf(at))!;
    if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${at.topic}"`);
    return bytes ? await readBatches(bytes, at.offset, aborted) : { records: [], next: at.offset };
  } catch (error) {
    await topics.refresh([at.topic]);
    throw error;
  }
}
