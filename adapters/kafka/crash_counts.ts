import type { CrashCounts } from "../../core/adapter.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import type { Lease } from "./leases.ts";

/** The counts are part of each partition's progress, so `commit` stores them. */
export function crashCounts(commit: () => Promise<void>): CrashCounts {
  return {
    read: (events) => Promise.resolve(events.map((event) => (event as Lease).crashes)),
    async write(counts) {
      if (counts.size === 0) return;
      for (const [event, count] of counts) (event as Lease).crashes = count;
      // Whatever keeps a group from committing is reported by the group, and is not for good.
      await commit().catch((error) => {
        throw new WaybillError("unavailable", messageOf(error));
      });
    },
  };
}
