import { type Exchange, exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import { type Commit, type Identity, offsetCommit, offsetFetch } from "./offsets.ts";
import { keyOf } from "./topics.ts";

/** Kafka takes commits from outside a group only while the group has no members. */
export const OUTSIDER: Identity = { memberId: "", groupGenerationId: -1 };

/** The broker that keeps one consumer group's members and offsets. */
export class Coordinator {
  #node?: number;

  constructor(private readonly cluster: Cluster, readonly groupId: string) {}

  /** Sends a request about the group, and leaves any error code in the answer. */
  send<Answer>(
    api: string,
    version: number,
    fields: object,
    wait?: number,
  ): Promise<Answer & { errorCode?: number }> {
    return this.#send(exchange(api, version, { groupId: this.groupId, ...fields }), wait);
  }

  /** Throws if an answer had an error code. */
  check(errorCode: number | undefined, topic?: string): void {
    if (!errorCode) return;
    const subject = `Consumer group "${this.groupId}"${topic ? ` on topic "${topic}"` : ""}`;
    const refusal = new Refusal(errorCode, subject);
    if (refusal.code === "unavailable") this.#node = undefined;
    throw refusal;
  }

  /** All that the group has committed, by `keyOf`. */
  async committed(): Promise<Map<string, Commit>> {
    const answer = await this.#send(offsetFetch(this.groupId));
    this.check(answer.errorCode);
    const commits = new Map<string, Commit>();
    for (const { errorCode, ...commit } of answer.commits) {
      this.check(errorCode, commit.topic);
      if (commit.offset >= 0) commits.set(keyOf(commit), commit);
    }
    return commits;
  }

  /** A topic that has been deleted is passed over. */
  async commit(identity: Identity, commits: readonly Commit[]): Promise<void> {
    const outcomes = await this.#send(offsetCommit(this.groupId, identity, commits));
    for (const { topic, errorCode } of outcomes) {
      if (errorCode !== CODE.unknownTopic || identity === OUTSIDER) this.check(errorCode, topic);
    }
  }

  async #send<Answer>(asked: Exchange<Answer>, wait?: number): Promise<Answer> {
    const { cluster } = this;
    try {
      const node = this.#node ??= await this.#find();
      if (asked.request.apiName === "Heartbeat") return await cluster.askTogether(node, asked);
      return await (wait ? cluster.hold(node, asked, wait) : cluster.ask(node, asked));
    } catch (error) {
      this.#node = undefined;
      throw error;
    }
  }

  async #find(): Promise<number> {
    type Found = { errorCode: number; coordinator: { nodeId: number } };
    const asked = exchange<Found>("GroupCoordinator", 2, { groupId: this.groupId });
    const { errorCode, coordinator } = await this.cluster.ask("any", asked);
    this.check(errorCode);
    return coordinator.nodeId;
  }
}
