import type { Cluster } from "./cluster.ts";
import { agreedEnd, logTruncation } from "./epoch_end.ts";
import { Refusal } from "./failure.ts";
import { fetch } from "./fetch.ts";
import type { Span } from "./log_ends.ts";
import { type Batches, readBatches } from "./read_batches.ts";
import { keyOf, type Topics } from "./topics.ts";

type Part = Pick<Batches, "records" | "next">;

/**
 * Reads a span, one fetch at a time. If the log is truncated meanwhile, it ends there: the records
 * that follow are newer than the span.
 */
export async function* readSpan(
  cluster: Cluster,
  topics: Topics,
  span: Span,
): AsyncGenerator<Part> {
  const rest = { ...span };
  async function fetchRest(): Promise<Part | undefined> {
    try {
      const leader = topics.leaderOf(rest);
      const agreed = await agreedEnd(cluster, topics, rest, leader);
      if (agreed && agreed.offset < rest.end) {
        logTruncation(cluster, rest, rest.end, agreed.offset);
        rest.end = agreed.offset;
      }
      if (rest.offset >= rest.end) return undefined;
      const asked = fetch([{ ...rest, epoch: leader.epoch }], 0);
      const { slices } = await cluster.hold(leader.node, asked, 0);
      const { errorCode, bytes, aborted } = slices.get(keyOf(rest))!;
      if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${rest.topic}"`);
      const read = bytes && await readBatches(bytes, rest.offset, aborted);
      // Compaction can leave nothing before the end.
      if (!read || read.next === rest.offset) return { records: [], next: rest.end };
      const records = read.records.filter((record) => record.offset < rest.end);
      return { records, next: Math.min(read.next, rest.end) };
    } catch (error) {
      await topics.refresh([rest.topic]);
      throw error;
    }
  }
  while (rest.offset < rest.end) {
    const part = await cluster.patiently(fetchRest);
    if (!part) return;
    rest.offset = part.next;
    yield part;
  }
}
