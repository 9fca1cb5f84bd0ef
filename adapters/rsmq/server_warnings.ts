import type { Link } from "../_redis/link.ts";
import { sentinelOptions } from "../_redis/sentinel_options.ts";

/** What can cost events on this Redis. */
export async function serverWarnings(link: Link): Promise<string[]> {
  // A restricted user may not ask, and needs no more permissions for a warning.
  const [memory, replication] = await Promise.all(
    ["memory", "replication"].map((part) => link.send("info", [part]).then(String, () => "")),
  );
  const warnings: string[] = [];
  // The `volatile-…` policies spare queues, as they never expire.
  const policy = /^maxmemory_policy:(allkeys-[\w-]+)/m.exec(memory)?.[1];
  if (policy) {
    warnings.push(
      `Redis may evict queued events, as its maxmemory-policy is ${policy}; set that to noeviction`,
    );
  }
  const mayFailOver = sentinelOptions(link.settings) ||
    /^connected_slaves:[1-9]/m.test(replication);
  if (mayFailOver && link.settings.options?.minCopies === undefined) {
    warnings.push(
      "A Redis failover can lose the latest confirmed events; " +
        "set minCopies to 2 to wait for a replica, or to 1 to accept that",
    );
  }
  return warnings;
}
