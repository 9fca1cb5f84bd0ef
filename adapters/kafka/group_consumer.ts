import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { backOff, isUnavailable } from "../_shared/back_off.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Cluster } from "./cluster.ts";
import { Commits } from "./commits.ts";
import type { Coordinator } from "./coordinator.ts";
import { CODE } from "./error_codes.ts";
import { refusedWith } from "./failure.ts";
import type { Feed } from "./feed.ts";
import { Membership, owns, type Share } from "./membership.ts";
import { NONE } from "./metadata.ts";
import type { Partition } from "./partition.ts";
import type { Pulse } from "./pulse.ts";
import { Rest } from "./rest.ts";
import { keyOf, type Place } from "./topics.ts";

const COMMIT_AFTER = 100;
/** How long a partition that must move waits for its running events, in leases. */
const HANDOVER_LEASES = 6;
const LONGEST_GOODBYE = 2000;
/** A change of coordinator is over in fewer failures than this. */
const QUIET_FAILURES = 10;

export interface GroupPlan {
  readonly coordinator: Coordinator;
  readonly feed: Feed;
  readonly pulse: Pulse;
  /** The partitions that the subscription is known to cover. */
  places(): Place[];
}

/**
 * Keeps an instance in its consumer group, and its feed on the partitions of its share. One loop
 * joins, beats and commits, whatever the listeners are doing. A partition that must move is held
 * until its running events are finished and committed, and then the group forms once more.
 */
export class GroupConsumer {
  /** The latest, which stands while the group forms again. */
  share?: Share;
  readonly #membership: Membership;
  readonly #commits: Commits;
  readonly #feed: Feed;
  readonly #rest = new Rest();
  readonly #joined = deferred();
  #running?: Promise<void>;
  #mustJoin = true;
  #mustLook = false;
  #receiving = false;
  #closed = false;

  constructor(private readonly cluster: Cluster, private readonly plan: GroupPlan) {
    this.#membership = new Membership(plan.coordinator, cluster.settings.lease);
    this.#commits = new Commits(plan.coordinator, this.#membership, plan.feed);
    this.#feed = plan.feed;
    plan.feed.onSettled = () => this.#rest.endWithin(COMMIT_AFTER);
  }

  /** Resolves once it has its share and reads it. */
  start(): Promise<void> {
    this.#running = this.#run();
    return this.#joined.promise;
  }

  /** There may be new partitions. */
  look(): void {
    if (this.#unread().length === 0) return;
    this.#mustLook = true;
    this.#rest.endWithin(0);
  }

  commit(): Promise<void> {
    return this.#commits.send();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#rest.end();
    for (const partition of this.#feed.partitions.values()) partition.close();
    const goodbye = async () => {
      // Kafka refuses commits in the midst of a rebalance.
      await this.commit().catch(() => this.#running!.then(() => this.commit())).catch(ignore);
      await this.#membership.leave().catch(ignore);
    };
    await waitAtMost(LONGEST_GOODBYE, goodbye());
  }

  async #run(): Promise<void> {
    const { signal } = this.cluster;
    const wake = () => this.#rest.end();
    signal.addEventListener("abort", wake);
    const unfollow = this.plan.pulse.follow(() => this.#beat());
    const deadline = performance.now() + this.cluster.settings.sendTimeout;
    for (let failures = 0; !this.#closed && !signal.aborted;) {
      try {
        await this.#step();
        failures = 0;
      } catch (error) {
        if (this.#recover(error)) continue;
        if (!this.#receiving && (!isUnavailable(error) || performance.now() > deadline)) {
          this.#joined.reject(error);
          break;
        }
        this.#report(error, failures);
        await backOff(Math.min(failures++, 3), signal);
      }
    }
    unfollow();
    signal.removeEventListener("abort", wake);
    this.#joined.reject(new WaybillError("closed", "The bus was closed"));
  }

  /** A commit can take longer than the session, which must not lapse meanwhile. */
  #beat(): void {
    if (this.#rest.underWay) this.#rest.end();
    else if (!this.#mustJoin) this.#membership.keepAlive();
  }

  #report(error: unknown, failures: number): void {
    const { up, host: { log } } = this.cluster;
    if (!isUnavailable(error)) {
      if (failures % 100 === 0) log.error("cannot take part in a consumer group", { error });
    } else if (up && this.#receiving && failures % 100 === QUIET_FAILURES) {
      // Other brokers answer, so no outage is reported.
      log.warn("a consumer group is out of reach", { group: this.plan.coordinator.groupId, error });
    }
  }

  async #step(): Promise<void> {
    if (this.#mustJoin) await this.#join();
    if (this.#mustLook) await this.#openShare();
    this.#receiving = true;
    this.#joined.resolve();
    const partitions = () => [...this.#feed.partitions.values()];
    if (this.#closed || this.cluster.signal.aborted) return;
    const rested = this.#rest.take();
    if (partitions().some(({ dirty }) => dirty)) this.#rest.endWithin(COMMIT_AFTER);
    await rested;
    if (this.#closed) return;
    await this.#membership.heartbeat();
    this.#commits.renewIfDue();
    await this.commit();
    // An instance that is stopping hands everything over at once, when it leaves.
    if (!this.#feed.stopped) this.#mustJoin = partitions().some((each) => this.#drained(each));
  }

  /** True if the error only says that the group has moved on. */
  #recover(error: unknown): boolean {
    if (refusedWith(error, CODE.unknownMember)) {
      this.#membership.memberId = "";
      for (const partition of this.#feed.partitions.values()) this.#feed.drop(partition);
    } else if (!refusedWith(error, CODE.rebalancing, CODE.illegalGeneration)) return false;
    return this.#mustJoin = true;
  }

  async #join(): Promise<void> {
    const feed = this.#feed;
    feed.pause();
    await this.commit().catch(ignore);
    for (const partition of feed.partitions.values()) {
      const atRest = partition.unsettled === 0 && !partition.dirty;
      if (atRest || this.#overdue(partition)) feed.drop(partition);
    }
    if (this.#closed) return;
    const share = await this.#membership.join(this.plan.places(), [...feed.partitions.keys()]);
    for (const partition of feed.partitions.values()) {
      if (!owns(share, partition)) partition.close();
    }
    this.share = share;
    this.#mustJoin = false;
    this.#mustLook = true;
    feed.resume();
  }

  async #openShare(): Promise<void> {
    if (this.#unread().length > 0) {
      const commits = await this.plan.coordinator.committed();
      for (const place of this.#unread()) {
        this.#feed.open(commits.get(keyOf(place)) ?? { ...place, offset: 0, epoch: NONE });
      }
    }
    this.#mustLook = false;
  }

  #unread(): Place[] {
    const { share } = this;
    if (!share || this.#feed.stopped) return [];
    return this.plan.places().filter((place) =>
      !this.#feed.partitions.has(keyOf(place)) && owns(share, place) &&
      !share.held.includes(keyOf(place))
    );
  }

  #drained(partition: Partition): boolean {
    return partition.closed && (partition.unsettled === 0 || this.#overdue(partition));
  }

  #overdue({ closedAt = Infinity }: Partition): boolean {
    return performance.now() - closedAt > HANDOVER_LEASES * this.cluster.settings.lease;
  }
}
