// What becomes of a batch that Kafka did not confirm.
import type { WaybillError } from "../../core/errors.ts";
import { backOff, isUnavailable, whenAvailable } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import { epochEnd } from "./epoch_end.ts";
import { CODE } from "./error_codes.ts";
import { refusedWith } from "./failure.ts";
import { NONE } from "./metadata.ts";
import type { PartitionQueue, Send } from "./partition_queue.ts";
import { produce, type WriteFailure } from "./produce.ts";
import type { TopicQueue } from "./topic_queue.ts";
import { keyOf, type Place, type Topics } from "./topics.ts";

/** Kafka refuses a whole batch for these, though one record may be at fault. */
const ABOUT_A_RECORD = [
  CODE.messageTooLarge,
  CODE.batchTooLarge,
  CODE.invalidTimestamp,
  CODE.invalidRecord,
];
/** The pause between tries stops growing here, at under a second. */
const SLOWEST_TRY = 4;
/** A change of leader is over in fewer failures than this. */
const QUIET_FAILURES = 8;

export interface Batch extends Place {
  readonly drafts: Send[];
  readonly leader: number;
  readonly queue: PartitionQueue;
}

/** Settles each send, or puts it back in its queue. Resolves once that queue may go on. */
export async function recover(
  cluster: Cluster,
  topics: Topics,
  topicQueue: TopicQueue,
  batch: Batch,
  failure: WriteFailure,
): Promise<void> {
  const { drafts, queue } = batch;
  const { error, unwritten, offset } = failure;
  if (drafts.length > 1 && refusedWith(error, ...ABOUT_A_RECORD)) {
    const half = drafts.length >> 1;
    return queue.putBack(drafts.slice(0, half), drafts.slice(half));
  }
  if (!isUnavailable(error)) return rejectAll(drafts, error);

  const oldest = performance.now() - cluster.settings.sendTimeout;
  const mayRepeat = ({ isCall, since }: Send) => !isCall || unwritten && since > oldest;
  const calls = drafts.filter((send) => !mayRepeat(send));
  if (calls.length > 0 && offset !== undefined) {
    await settleAppended(cluster, topics, { ...batch, drafts: calls }, offset, error);
  } else rejectAll(calls, error);
  queue.putBack(drafts.filter(mayRepeat));
  await rest(cluster, topics, topicQueue, queue, error);
}

/** Waits, and looks for the partition's leader. */
async function rest(
  cluster: Cluster,
  topics: Topics,
  topicQueue: TopicQueue,
  queue: PartitionQueue,
  error: WaybillError,
): Promise<void> {
  const { topic, partition } = queue;
  const { signal, host } = cluster;
  queue.state = "resting";
  const failures = queue.failures++;
  if (signal.aborted) return rejectAll(queue.takeAll(), error);
  if (failures % 100 === QUIET_FAILURES && cluster.up) {
    host.log.warn("a partition takes no records", { topic, partition, error });
  }
  const stuckFor = performance.now() - Math.max(topicQueue.movedAt, queue.oldest ?? Infinity);
  if (stuckFor > topicQueue.patience && !topicQueue.writing) topicQueue.giveBack(error);

  await backOff(Math.min(failures - 1, SLOWEST_TRY), signal);
  try {
    await topics.ensure(topic);
  } catch (error) {
    if (!isUnavailable(error)) rejectAll(queue.takeAll(), error);
    return;
  }
  // The topic was made again, with fewer partitions.
  if (partition >= (topics.leaders(topic)?.length ?? Infinity)) {
    for (const send of queue.takeAll()) topicQueue.push(send);
  }
}

/**
 * Calls that a leader appended and could not confirm. If its successor's log ended before them, no
 * listener can ever read them, so they are written there. Otherwise they are left to be answered.
 */
async function settleAppended(
  cluster: Cluster,
  topics: Topics,
  calls: Batch,
  offset: number,
  error: WaybillError,
): Promise<void> {
  const { lease, sendTimeout } = cluster.settings;
  const began = performance.now();
  async function successorWithoutThem(): Promise<number | undefined> {
    await topics.refresh([calls.topic]);
    const leader = topics.leaderOf(calls);
    // By now this is no late news: the same broker has been elected again, and has the calls.
    if (leader.node === calls.leader && performance.now() - began > lease / 2) return undefined;
    if (leader.node === calls.leader || leader.node === NONE) throw error;
    const inherited = await epochEnd(cluster, calls, leader, leader.epoch - 1);
    return inherited.offset !== NONE && inherited.offset <= offset ? leader.node : undefined;
  }
  const successor = refusedWith(error, CODE.notLeader)
    ? await whenAvailable(successorWithoutThem, sendTimeout, cluster.signal)
      .catch(() => undefined)
    : undefined;
  // There is no third try, as a later leader could have the first copy.
  const again = successor === undefined ? undefined : await produce(cluster, successor, [calls]);
  const failure = again?.failures.get(keyOf(calls));
  if (failure && failure.offset === undefined) rejectAll(calls.drafts, failure.error);
  else for (const call of calls.drafts) call.resolve();
}

function rejectAll(sends: readonly Send[], error: unknown): void {
  for (const send of sends) send.reject(error);
}
