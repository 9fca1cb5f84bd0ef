import type { Cluster } from "./cluster.ts";
import { agreedEnd } from "./epoch_end.ts";
import type { Span } from "./log_ends.ts";
import type { Commit } from "./offsets.ts";
import { Progress } from "./progress.ts";
import type { Topics } from "./topics.ts";

/** What a commit says is finished, less any records that the log has lost since. */
export async function resumedProgress(
  cluster: Cluster,
  topics: Topics,
  span: Span,
  commit: Commit | undefined,
): Promise<Progress> {
  if (!commit) return new Progress(0);
  const progress = new Progress(commit.offset, commit.metadata);
  const agreed = await agreedEnd(cluster, topics, commit, topics.leaderOf(span))
    .catch(async (error) => {
      await topics.refresh([span.topic]);
      throw error;
    });
  if (agreed) progress.truncate(agreed.offset);
  // A commit beyond the end is from before the topic was deleted and made again.
  return progress.commit().offset > span.end ? new Progress(0) : progress;
}
