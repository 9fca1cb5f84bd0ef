// Waybill uses a stream or a consumer as it finds it, and says which settings can lose events.
import type { Link } from "../_nats/link.ts";
import type { ConsumerInfo, Group } from "./declare_consumer.ts";
import type { StreamInfo } from "./declare_stream.ts";
import type { Store } from "./layout.ts";

/** Whether it applies, what it does, and the remedy. */
type Risk = readonly [boolean | undefined, string, string];

export function warnOfStream(link: Link, store: Store, { config }: StreamInfo): void {
  const replicas = link.settings.options.replicas as number | undefined ?? 1;
  warn(link, "a stream can lose confirmed events", { stream: store.stream }, [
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
  warn(link, "a consumer can lose confirmed events", { stream: store.stream, consumer: name }, [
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
}

function warn(link: Link, text: string, place: object, risks: Risk[]): void {
  for (const [applies, reason, remedy] of risks) {
    if (applies) link.warnOnce(text, { ...place, reason, remedy });
  }
}
