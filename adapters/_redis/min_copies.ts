import type { RedisSettings } from "./client_options.ts";

/** How many servers, the primary included, must have a write before it counts as stored. */
export function minCopiesOf({ options }: RedisSettings): number {
  return options?.minCopies as number | undefined ?? 1;
}
