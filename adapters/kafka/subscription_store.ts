import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Binding } from "../../core/packet.ts";
import { isDead, overlaps } from "../../core/pattern.ts";
import type {
  QueuedBatch,
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "../../core/subscription_store.ts";
import { NameParser } from "../_shared/name_parser.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { readBacklog } from "./backlog_reader.ts";
import { isCompacted } from "./describe_settings.ts";
import type { Cluster } from "./cluster.ts";
import { Coordinator, OUTSIDER } from "./coordinator.ts";
import { countMembers, deleteGroup, listGroups } from "./group_requests.ts";
import { groupId, type Lane, LONGEST_NAME, startNoteId, UNTIL } from "./layout.ts";
import { logEnds } from "./log_ends.ts";
import { byTopic, keyOf, type Place, type Topics } from "./topics.ts";

/** The longest that a start waits for its notes. A late one only makes a move repeat some events. */
const NOTE_TIME = 250;

/** The consumer groups of one namespace. */
export class KafkaSubscriptions implements SubscriptionStore {
  readonly #parser = new NameParser();
  readonly #parsings = new WeakMap<Set<string>, Map<string, Promise<SubscriptionName[]>>>();
  #listing?: Promise<Set<string>>;

  constructor(
    private readonly cluster: Cluster,
    private readonly topics: Topics,
    private readonly lane: Lane,
  ) {}

  /**
   * Declares a group. Kafka forgets where a group began, which a move from its predecessor needs to
   * know. So if it is new and overlaps an older one, a group with no members keeps that.
   */
  async noting<T>(subscription: Subscription, declare: () => Promise<T>): Promise<T> {
    if (subscription.broadcast || isDead(subscription.pattern)) return await declare();
    const earlier = this.#groupIds().catch(() => new Set<string>());
    const declared = await declare();
    await waitAtMost(NOTE_TIME, earlier.then((ids) => this.#noteStart(subscription, ids)));
    return declared;
  }

  async list(
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    return await this.#parse(await this.cluster.patiently(() => this.#groupIds()), binding, known);
  }

  describe(subscription: Subscription): Promise<SubscriptionState | undefined> {
    const coordinator = this.#coordinator(this.#id(subscription));
    return this.cluster.patiently(async () => {
      if ((await coordinator.committed()).size === 0) return undefined;
      return { running: await countMembers(coordinator) > 0 };
    });
  }

  async *read(subscription: Subscription, successor?: Subscription): AsyncGenerator<QueuedBatch> {
    const { cluster, topics, lane } = this;
    if (subscription.binding?.format !== undefined) {
      throw new WaybillError("config", "its route has a format, whose records cannot be copied");
    }
    const id = this.#id(subscription);
    const after = successor ? await this.#startOf(this.#id(successor), id) : () => undefined;
    yield* readBacklog({ cluster, topics, lane, subscription, after }, this.#coordinator(id));
  }

  /** Compaction keeps a key's last record, so an old one that is sent again would replace it. */
  async checkCopy(successor: Subscription, topic: string): Promise<void> {
    const { cluster, lane } = this;
    const name = lane.kafkaTopic(topic, successor.binding);
    const compacted = await cluster.patiently(() => isCompacted(cluster, name));
    if (compacted) {
      throw new WaybillError(
        "config",
        `the Kafka topic "${name}" is compacted, so a copy would replace newer records of its key. ` +
          "Run the old listener until it has no events; or stop the new one and rewind its group, " +
          `${this.#id(successor)}, with kafka-consumer-groups --reset-offsets. ` +
          "Then delete the old subscription",
      );
    }
    // Waybill asks for no compaction on the topics that it names itself.
    if (compacted === undefined && successor.binding?.address !== undefined) {
      throw new WaybillError(
        "unauthorized",
        `the user needs DescribeConfigs on the Kafka topic "${name}", to see that it is not compacted`,
      );
    }
  }

  /** Its topics stay. The notes go first, since a later group of its name must not find them. */
  async delete(subscription: Subscription): Promise<void> {
    const { cluster } = this;
    const id = this.#id(subscription);
    const asSuccessor = startNoteId("", id);
    const notes = [...await cluster.patiently(() => this.#groupIds())]
      .filter((one) => one.startsWith(id + UNTIL) || one.endsWith(asSuccessor));
    if ((await this.describe(subscription))?.running) {
      throw new WaybillError("config", "Kafka deletes no group that has members; stop them first");
    }
    for (const one of [...notes, id]) await cluster.patiently(() => deleteGroup(cluster, one));
  }

  #id(subscription: Subscription): string {
    return groupId(this.cluster.settings.namespace, subscription);
  }

  #coordinator(id: string): Coordinator {
    return new Coordinator(this.cluster, id);
  }

  /** Once for all who ask together. */
  #groupIds(): Promise<Set<string>> {
    return this.#listing ??= Promise.resolve().then(async () => {
      this.#listing = undefined;
      return new Set(await listGroups(this.cluster));
    });
  }

  #parse(
    ids: Set<string>,
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    return this.#parser.parse([...ids].filter((id) => !id.includes(UNTIL)), {
      namespace: this.cluster.settings.namespace,
      address: binding?.address,
      limit: LONGEST_NAME,
      nameOf: (name) => this.#id({ ...name, binding } as Subscription),
      patternsOf: async (id) => {
        const commits = await this.#coordinator(id).committed();
        return byTopic(commits.values()).map(({ topic }) => this.lane.topicOf(topic));
      },
    }, known);
  }

  /** The listeners of one start share a listing, and those of one group share its parsing. */
  #ofGroup(ids: Set<string>, { group, binding }: Subscription): Promise<SubscriptionName[]> {
    if (!this.#parsings.has(ids)) this.#parsings.set(ids, new Map());
    const parsings = this.#parsings.get(ids)!;
    const key = `${group} ${binding?.address ?? ""}`;
    if (!parsings.has(key)) parsings.set(key, this.#parse(ids, binding, [{ group }]));
    return parsings.get(key)!;
  }

  /** The ends are read after the declaration, so no instance can have made the group begin later. */
  async #noteStart(subscription: Subscription, earlier: Set<string>): Promise<void> {
    const { cluster, topics } = this;
    const { pattern, binding } = subscription;
    const id = this.#id(subscription);
    if (earlier.has(id)) return;
    const older = (await this.#ofGroup(earlier, subscription))
      .filter((one) => binding?.address !== undefined || overlaps(one.pattern, pattern));
    if (older.length === 0) return;
    const places = await topics.find(this.lane.select(subscription));
    const start = cluster.settings.options.start === "oldest" ? "oldest" : "next";
    const ends = await logEnds(cluster, topics, places, start);
    await Promise.all(older.map((one) => {
      const note = startNoteId(this.#id({ ...subscription, ...one }), id);
      return cluster.patiently(() => this.#coordinator(note).commit(OUTSIDER, ends)).catch(ignore);
    }));
  }

  /** Tells whether the successor has read a record, or will. */
  async #startOf(
    id: string,
    retiredId: string,
  ): Promise<(at: Place & { offset: number }) => boolean | undefined> {
    const [commits, noted] = await Promise.all(
      [id, startNoteId(retiredId, id)].map((one) =>
        this.cluster.patiently(() => this.#coordinator(one).committed())
      ),
    );
    return (at) => {
      if (commits.size === 0) return undefined;
      // A partition with no commit is read from its start.
      if (at.offset >= (commits.get(keyOf(at))?.offset ?? 0)) return true;
      // A commit can fail for one partition, so its absence from the note says nothing.
      const start = noted.get(keyOf(at))?.offset;
      return start === undefined ? undefined : at.offset >= start;
    };
  }
}
