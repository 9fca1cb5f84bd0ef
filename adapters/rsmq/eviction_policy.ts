import type { Link } from "../_redis/link.ts";

/** Warns if Redis may evict queues. The `volatile-…` policies spare them, as they never expire. */
export async function warnOfEviction(link: Link): Promise<void> {
  // A restricted user may not ask, and needs no more permissions for a warning.
  const info = await link.send("info", ["memory"]).catch(() => "");
  const policy = /^maxmemory_policy:(allkeys-[\w-]+)/m.exec(String(info))?.[1];
  if (!policy) return;
  link.host.log.warn("Redis may evict queued events", {
    policy,
    reason: "its maxmemory-policy lets it delete any key when it is full; set that to noeviction",
  });
}
