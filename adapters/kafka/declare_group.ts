import type { Cluster } from "./cluster.ts";
import { type Coordinator, OUTSIDER } from "./coordinator.ts";
import { CODE } from "./error_codes.ts";
import { refusedWith } from "./failure.ts";
import { logEnds } from "./log_ends.ts";
import { ANCHOR, type Selection } from "./layout.ts";
import type { Topics } from "./topics.ts";

/**
 * Fixes where a new group starts, by committing it. From then on, a partition without a commit is
 * younger than the group, and is read from its first record.
 */
export async function declareGroup(
  cluster: Cluster,
  topics: Topics,
  coordinator: Coordinator,
  selection: Selection,
  start: "oldest" | "next",
): Promise<void> {
  let places = await topics.find(selection);
  if ((await coordinator.committed()).size > 0) return;
  if (places.length === 0) {
    if (start === "oldest") return;
    places = await topics.find(ANCHOR);
  }
  const positions = await logEnds(cluster, topics, places, start);
  // If no other instance has declared the group by now, these positions are no later than its.
  if ((await coordinator.committed()).size > 0) return;
  try {
    await coordinator.commit(OUTSIDER, positions);
  } catch (error) {
    // The group has a member, which declared it before joining.
    if (!refusedWith(error, CODE.unknownMember, CODE.illegalGeneration, CODE.rebalancing)) {
      throw error;
    }
  }
}
