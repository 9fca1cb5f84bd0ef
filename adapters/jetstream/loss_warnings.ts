// Waybill uses a stream or a consumer as it finds it, and says which settings can lose events.
import type { Link } from "../_nats/link.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { apiSubject, ask } from "./api.ts";
import type { ConsumerInfo, Group } from "./declare_consumer.ts";
import type { StreamInfo } from "./declare_stream.ts";
import type { Store, Stores } from "./layout.ts";

/** How long `connect` waits for a stream that is away. */
const LONGEST_INSPECTION = 1000;

/** Whether it applies, what it does, and the remedy. */
type Risk = readonly [boolean | undefined, string, string];

/**
 * Looks at the namespace's streams while connecting, so that `waybill check` can warn of them. It
 * creates nothing, and never rejects: a stream that it cannot see is looked at on first use.
 */
export async function inspectStreams(link: Link, stores: Stores): Promise<void> {
  const found: string[] = [];
  async function inspect(store: Store): Promise<void> {
    const operation = `STREAM.INFO.${store.stream}`;
    // A user who only calls needs no right to JetStream's API.
    link.optionalSubjects.add(apiSubject(link, operation));
    const info = await ask<StreamInfo>(link, operation);
    link.optionalSubjects.delete(apiSubject(link, operation));
    if (!info.error) found.push(...streamWarnings(link, store, info));
  }
  await waitAtMost(LONGEST_INSPECTION, Promise.allSettled(stores.usual.map(inspect)));
  for (const warning of found.sort()) link.warnings.add(warning);
}

export function warnOfStream(link: Link, store: Store, info: StreamInfo): void {
  for (const warning of streamWarnings(link, store, info)) link.warnOnce(warning);
}

function streamWarnings(link: Link, store: Store, { config }: StreamInfo): string[] {
  const replicas = link.settings.options.replicas as number | undefined ?? 1;
  return warningsOf(`the stream "${store.stream}"`, [
    [
      config.discard === "old" && (config.max_msgs > 0 || config.max_bytes > 0),
      "at max_msgs or max_bytes it discards the oldest",
      "set discard to new",
    ],
    [
      config.max_msgs_per_subject > 0 && !config.discard_new_per_subject,
      "at max_msgs_per_subject it discards the oldest",
      "set discard to new, with discard_new_per_subject",
    ],
    [config.max_age > 0, "it discards what is older than max_age", "remove max_age"],
    [config.storage === "memory", "its storage is memory", "make it anew with file storage"],
    [
      config.persist_mode === "async",
      "it confirms before it writes",
      "make it anew with the default persist_mode",
    ],
    [
      config.num_replicas < replicas,
      `its num_replicas is ${config.num_replicas}, and the config asks for ${replicas}`,
      "raise num_replicas",
    ],
    [
      store.kind === "dead" && config.retention === "interest",
      "with interest retention it keeps no dead letter that has no listener",
      "use limits retention",
    ],
  ]);
}

export function warnOfConsumer(
  link: Link,
  { store, name, subscription }: Group,
  stream: StreamInfo,
  { config }: ConsumerInfo,
): void {
  if (subscription.broadcast) return;
  const replicas = config.num_replicas || stream.config.num_replicas;
  const warnings = warningsOf(`the consumer "${name}" of the stream "${store.stream}"`, [
    [
      (config.inactive_threshold ?? 0) > 0,
      "the server deletes it once its group has been away for inactive_threshold",
      "remove inactive_threshold, also from the stream's consumer_limits",
    ],
    [config.mem_storage, "its position is kept in memory", "make it anew without mem_storage"],
    [
      replicas < stream.config.num_replicas,
      "it has fewer replicas than its stream",
      "raise num_replicas",
    ],
  ]);
  for (const warning of warnings) link.warnOnce(warning);
}

function warningsOf(thing: string, risks: Risk[]): string[] {
  return risks.filter(([applies]) => applies)
    .map(([, reason, remedy]) => `${thing} can lose confirmed events: ${reason}; ${remedy}`);
}
