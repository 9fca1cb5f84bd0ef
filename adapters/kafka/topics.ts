import { type Deferred, deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { backOff } from "../_shared/back_off.ts";
import type { Cluster } from "./cluster.ts";
import { createTopics } from "./create_topics.ts";
import { CODE } from "./error_codes.ts";
import { refusedWith } from "./failure.ts";
import type { Selection } from "./layout.ts";
import { Leaders } from "./leaders.ts";
import { type Leader, NONE } from "./metadata.ts";

/** One partition of one Kafka topic. */
export interface Place {
  readonly topic: string;
  readonly partition: number;
}

export function keyOf({ topic, partition }: Place): string {
  return `${topic}/${partition}`;
}

/** Sorts places under their topics, as every request lists them. */
export function byTopic<P extends Place>(
  places: Iterable<P>,
): { topic: string; partitions: P[] }[] {
  const topics = new Map<string, { topic: string; partitions: P[] }>();
  for (const place of places) {
    const { topic } = place;
    if (!topics.get(topic)?.partitions.push(place)) {
      topics.set(topic, { topic, partitions: [place] });
    }
  }
  return [...topics.values()];
}

const NO_LEADER: Leader = { node: NONE, epoch: NONE };
/** How often a topic is looked up after it was created, until the brokers have heard of it. */
const MOST_LOOK_UPS = 9;

/** Finds the cluster's topics and their leaders, and creates those that are missing. */
export class Topics {
  readonly #leaders: Leaders;
  readonly #ensuring = new Map<string, Deferred<void>>();
  readonly #due: string[] = [];
  #listing?: Promise<unknown>;

  constructor(private readonly cluster: Cluster) {
    this.#leaders = new Leaders(cluster);
  }

  /** Rises whenever a topic or a partition is found. */
  get finds(): number {
    return this.#leaders.finds;
  }

  leaders(topic: string): readonly Leader[] | undefined {
    return this.#leaders.of(topic);
  }

  leaderOf({ topic, partition }: Place): Leader {
    return this.#leaders.of(topic)?.[partition] ?? NO_LEADER;
  }

  /** How often the topic was seen to vanish. Offsets from before the last time mean nothing. */
  deletions(topic: string): number {
    return this.#leaders.deletions(topic);
  }

  /** The known partitions of a selection. */
  places(selection: Selection): Place[] {
    const names = typeof selection === "string"
      ? [selection]
      : [...this.#leaders.topics].filter(selection);
    return names.flatMap((topic) =>
      (this.#leaders.of(topic) ?? []).map((_, partition) => ({ topic, partition }))
    );
  }

  /** The partitions of a selection as they are now. A topic that it names is created if missing. */
  async find(selection: Selection): Promise<Place[]> {
    if (typeof selection === "string") await this.ensure(selection);
    else await this.list();
    return this.places(selection);
  }

  /** Looks up every topic, once for all who ask together. */
  list(): Promise<unknown> {
    return this.#listing ??= Promise.resolve().then(() => {
      this.#listing = undefined;
      return this.refresh("all");
    });
  }

  /** Looks a topic up afresh, and creates it if missing. The topics of one tick share requests. */
  ensure(topic: string): Promise<void> {
    let outcome = this.#ensuring.get(topic);
    if (!outcome) {
      this.#ensuring.set(topic, outcome = deferred());
      if (this.#due.push(topic) === 1) setTimeout(() => this.#ensureDue());
    }
    return outcome.promise;
  }

  /** Looks topics up afresh, and gives the error of each that could not be. */
  refresh(topics: string[] | "all"): Promise<Map<string, Error>> {
    return this.#leaders.refresh(topics);
  }

  /** Looks a topic up on most of the brokers, so that one which is cut off cannot mislead. */
  confirm(topic: string): Promise<void> {
    return this.#leaders.confirm(topic);
  }

  /** Each topic has its outcome as soon as that is known, whatever becomes of the others. */
  async #ensureDue(): Promise<void> {
    const left = new Set(this.#due.splice(0));
    const settle = (name: string, error?: unknown) => {
      const { resolve, reject } = this.#ensuring.get(name)!;
      this.#ensuring.delete(name);
      left.delete(name);
      if (error) reject(error);
      else resolve();
    };
    try {
      const failures = await this.refresh([...left]);
      for (const name of left) {
        if (!refusedWith(failures.get(name), CODE.unknownTopic)) settle(name, failures.get(name));
      }
      if (left.size === 0) return;
      for (const [name, error] of await createTopics(this.cluster, [...left])) settle(name, error);
      // Brokers hear of a new topic a moment after the controller has made it.
      for (let tries = 0; left.size > 0 && tries < MOST_LOOK_UPS; tries++) {
        if (tries > 0) await backOff(tries - 2, this.cluster.signal);
        const unready = await this.refresh([...left]);
        for (const name of left) if (!unready.has(name)) settle(name);
      }
      for (const name of left) {
        settle(name, new WaybillError("unavailable", `Topic "${name}" is not ready`));
      }
    } catch (error) {
      for (const name of left) settle(name, error);
    }
  }
}
