import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Cluster, Description } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import { type Leader, NONE, type TopicMetadata } from "./metadata.ts";

interface Known {
  readonly leaders: readonly Leader[];
  /** The broker that said so. */
  readonly source: number;
}

/**
 * The leader of each partition, by the newest word of any broker. An answer with lower epochs, or
 * without the topic, is either out of date or says that the topic was deleted. No broker's own view
 * goes backwards, so the one that gave the newer answer can tell which.
 */
export class Leaders {
  /** Rises whenever a topic or a partition is found. */
  finds = 0;
  readonly #known = new Map<string, Known>();
  readonly #deletions = new Map<string, number>();

  constructor(private readonly cluster: Cluster) {}

  get topics(): Iterable<string> {
    return this.#known.keys();
  }

  of(topic: string): readonly Leader[] | undefined {
    return this.#known.get(topic)?.leaders;
  }

  /** How often the topic was seen to vanish. Offsets from before the last time mean nothing. */
  deletions(topic: string): number {
    return this.#deletions.get(topic) ?? 0;
  }

  /** Looks topics up afresh, and gives the error of each that could not be. */
  async refresh(topics: string[] | "all", node?: number): Promise<Map<string, Error>> {
    const before = new Map(
      topics === "all" ? this.#known : topics.map((topic) => this.#entry(topic)),
    );
    const answer = await this.cluster.describe(topics, node);
    const failures = new Map<string, Error>();
    const disputes: Promise<void>[] = [];
    for (const each of answer.topics) {
      const known = this.#known.get(each.topic);
      if (!known || !isBehind(each, known)) this.#accept(each, answer, failures);
      // Otherwise a later request was answered first.
      else if (known === before.get(each.topic)) {
        disputes.push(this.#settle(each, answer, known, failures));
      }
    }
    await Promise.all(disputes);
    return failures;
  }

  /** Looks a topic up on most of the brokers, so that one which is cut off cannot mislead. */
  async confirm(topic: string): Promise<void> {
    const { nodes } = this.cluster;
    let needed = (nodes.length >> 1) + 1;
    await new Promise<void>((resolve, reject) => {
      const asked = nodes.map(async (node) => {
        await this.refresh([topic], node);
        if (--needed === 0) resolve();
      });
      Promise.allSettled(asked).then(() =>
        reject(new WaybillError("unavailable", `Too few brokers answer about topic "${topic}"`))
      );
    });
  }

  #entry(topic: string): [string, Known | undefined] {
    return [topic, this.#known.get(topic)];
  }

  async #settle(
    older: TopicMetadata,
    answer: Description,
    known: Known,
    failures: Map<string, Error>,
  ): Promise<void> {
    const { topic } = older;
    const witness = known.source === NONE ? known.leaders[0]?.node ?? NONE : known.source;
    const verdict = witness === answer.source
      ? undefined
      : await this.cluster.describe([topic], witness).catch(ignore);
    if (this.#known.get(topic) !== known) return;
    if (verdict && !isBehind(verdict.topics[0], known)) {
      return this.#accept(verdict.topics[0], verdict, failures);
    }
    // A silent witness counts until the answering broker has heard that it is gone.
    if (!verdict && witness !== answer.source && answer.brokers.has(witness)) return;
    this.#known.delete(topic);
    this.#deletions.set(topic, this.deletions(topic) + 1);
    this.#accept(verdict ? verdict.topics[0] : older, verdict || answer, failures);
  }

  #accept(found: TopicMetadata, { source }: Description, failures: Map<string, Error>): void {
    const { topic, errorCode, isInternal, leaders } = found;
    if (errorCode !== 0) failures.set(topic, new Refusal(errorCode, `Topic "${topic}"`));
    else if (!isInternal) {
      if (this.of(topic)?.length !== leaders.length) this.finds++;
      this.#known.set(topic, { leaders, source });
    }
  }
}

function isBehind({ errorCode, leaders }: TopicMetadata, known: Known): boolean {
  if (errorCode !== 0) return errorCode === CODE.unknownTopic;
  return leaders.length < known.leaders.length ||
    known.leaders.some(({ epoch }, at) => leaders[at].epoch !== NONE && leaders[at].epoch < epoch);
}
