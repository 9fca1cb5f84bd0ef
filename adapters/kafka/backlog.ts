import type { GroupBacklog } from "../../core/adapter.ts";
import type { Cluster } from "./cluster.ts";
import { Coordinator } from "./coordinator.ts";
import { logSpans } from "./log_ends.ts";
import type { Selection } from "./layout.ts";
import { resumedProgress } from "./resumed_progress.ts";
import { keyOf, type Topics } from "./topics.ts";

/** The group's lag: every record from its first unfinished one on, in each partition. */
export async function backlog(
  cluster: Cluster,
  topics: Topics,
  groupId: string,
  selection: Selection,
): Promise<GroupBacklog | undefined> {
  const commits = await new Coordinator(cluster, groupId).committed();
  if (commits.size === 0) return undefined;
  let events = 0;
  for (const span of await logSpans(cluster, topics, selection)) {
    const progress = await resumedProgress(cluster, topics, span, commits.get(keyOf(span)));
    events += span.end - Math.max(span.offset, progress.commit().offset);
  }
  return { events, includesLeased: true };
}
