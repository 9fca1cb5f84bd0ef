import { Buffer } from "node:buffer";
import { ignore } from "../../core/eventually.ts";
import { MemberAssignment, MemberMetadata } from "./client.ts";
import type { Coordinator } from "./coordinator.ts";
import { CODE } from "./error_codes.ts";
import type { Identity } from "./offsets.ts";
import { hashOf } from "./partitioner.ts";
import { byTopic, keyOf, type Place } from "./topics.ts";

const PROTOCOL = "waybill-1";
/** The shortest session that a broker allows, unless it is told otherwise. */
const USUAL_SHORTEST_SESSION = 6000;

/** A member's part of its group's work. It covers topics that are yet to be created. */
export interface Share {
  readonly rank: number;
  readonly size: number;
  /** The partitions, by `keyOf`, on which other members are still finishing events. */
  readonly held: readonly string[];
}

interface Joined {
  generationId: number;
  leaderId: string;
  memberId: string;
  members: { memberId: string; memberMetadata: Buffer }[];
}

export function owns({ rank, size }: Share, { topic, partition }: Place): boolean {
  return (hashOf(Buffer.from(topic)) + partition) % size === rank;
}

/** One instance's seat in a consumer group, by Kafka's classic protocol. */
export class Membership implements Identity {
  memberId = "";
  groupGenerationId = -1;
  #beats = 0;

  constructor(private readonly coordinator: Coordinator, private session: number) {}

  /** Joins the next generation, saying which partitions it knows of and which it still holds. */
  async join(known: readonly Place[], held: readonly string[]): Promise<Share> {
    const { coordinator, session } = this;
    const topics = byTopic(known).map(({ topic }) => topic);
    const metadata = MemberMetadata.encode({ version: 0, topics, userData: json(held) });
    const joined = await coordinator.send<Joined>("JoinGroup", 5, {
      memberId: this.memberId,
      sessionTimeout: session,
      rebalanceTimeout: 2 * session,
      protocolType: "consumer",
      groupProtocols: [{ name: PROTOCOL, metadata }],
    }, 4 * session);
    if (joined.errorCode === CODE.memberIdRequired) this.memberId = joined.memberId;
    else if (joined.errorCode === CODE.invalidSessionTimeout && session < USUAL_SHORTEST_SESSION) {
      this.session = USUAL_SHORTEST_SESSION;
    } else {
      coordinator.check(joined.errorCode);
      return await this.#sync(joined, known);
    }
    return await this.join(known, held);
  }

  async heartbeat(): Promise<void> {
    const { memberId, groupGenerationId, coordinator } = this;
    this.#beats++;
    const answer = await coordinator.send("Heartbeat", 3, { memberId, groupGenerationId })
      .finally(() => this.#beats--);
    coordinator.check(answer.errorCode);
  }

  /** Beats, unless a beat is on its way. The next `heartbeat` is told of whatever is wrong. */
  keepAlive(): void {
    if (this.#beats === 0) this.heartbeat().catch(ignore);
  }

  async leave(): Promise<void> {
    if (this.memberId) await this.coordinator.send("LeaveGroup", 3, { memberId: this.memberId });
  }

  async #sync(joined: Joined, known: readonly Place[]): Promise<Share> {
    const { memberId, generationId, leaderId, members } = joined;
    this.memberId = memberId;
    this.groupGenerationId = generationId;
    const groupAssignment = memberId === leaderId ? assign(members, known) : [];
    const synced = await this.coordinator.send<{ memberAssignment: Buffer }>("SyncGroup", 3, {
      memberId,
      generationId,
      groupAssignment,
    }, this.session);
    this.coordinator.check(synced.errorCode);
    return JSON.parse(`${MemberAssignment.decode(synced.memberAssignment)!.userData}`);
  }
}

/** Members go by their shares. The lists of partitions are there for Kafka's own tools. */
function assign(members: Joined["members"], known: readonly Place[]): object[] {
  const holdings = members.map(({ memberId, memberMetadata }) => ({
    memberId,
    held: JSON.parse(`${MemberMetadata.decode(memberMetadata)!.userData}`) as string[],
  })).sort((a, b) => a.memberId < b.memberId ? -1 : 1);
  return holdings.map(({ memberId }, rank) => {
    const held = holdings.flatMap((other) => other.memberId === memberId ? [] : other.held);
    const share = { rank, size: members.length, held };
    const mine = known.filter((place) => owns(share, place) && !held.includes(keyOf(place)));
    const assignment = Object.fromEntries(
      byTopic(mine).map(({ topic, partitions }) => [topic, partitions.map((p) => p.partition)]),
    );
    const memberAssignment = MemberAssignment.encode({
      version: 0,
      assignment,
      userData: json(share),
    });
    return { memberId, memberAssignment };
  });
}

function json(value: unknown): Buffer {
  return Buffer.from(JSON.stringify(value));
}
