// The requests about consumer groups that a member has no need of.
import { exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import type { Coordinator } from "./coordinator.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";

/** Each broker lists the groups that it coordinates and the user may read. */
export async function listGroups(cluster: Cluster): Promise<string[]> {
  type Listed = { errorCode: number; groups: { groupId: string }[] };
  const lists = await Promise.all(cluster.nodes.map(async (node) => {
    const { errorCode, groups } = await cluster.ask(node, exchange<Listed>("ListGroups", 2, {}));
    if (errorCode !== 0) throw new Refusal(errorCode, "The list of consumer groups");
    return groups.map(({ groupId }) => groupId);
  }));
  return [...new Set(lists.flat())];
}

export async function countMembers(coordinator: Coordinator): Promise<number> {
  type Described = { groups: { errorCode: number; members: unknown[] }[] };
  const groupIds = [coordinator.groupId];
  const { groups: [group] } = await coordinator.send<Described>("DescribeGroups", 2, { groupIds });
  coordinator.check(group.errorCode);
  return group.members.length;
}

/** Kafka refuses while it has members. One that is gone already is no failure. */
export async function deleteGroup(cluster: Cluster, groupId: string): Promise<void> {
  type Found = { errorCode: number; coordinator: { nodeId: number } };
  type Deleted = { results: { errorCode: number }[] };
  const refusal = (code: number) => new Refusal(code, `Consumer group "${groupId}"`);
  const found = await cluster.ask("any", exchange<Found>("GroupCoordinator", 2, { groupId }));
  if (found.errorCode !== 0) throw refusal(found.errorCode);
  const asked = exchange<Deleted>("DeleteGroups", 1, [groupId]);
  const { results: [{ errorCode }] } = await cluster.ask(found.coordinator.nodeId, asked);
  if (errorCode !== 0 && errorCode !== CODE.groupNotFound) throw refusal(errorCode);
}
