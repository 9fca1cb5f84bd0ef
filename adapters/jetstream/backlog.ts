import type { GroupBacklog } from "../../core/adapter.ts";
import type { Link } from "../_nats/link.ts";
import { ask } from "./api.ts";
import type { Group } from "./declare_consumer.ts";
import { CONSUMER_NOT_FOUND, refusal, STREAM_NOT_FOUND } from "./error_codes.ts";

interface Counts {
  readonly num_pending: number;
  readonly num_ack_pending: number;
}

export async function backlog(
  link: Link,
  { store, name }: Group,
): Promise<GroupBacklog | undefined> {
  const info = await ask<Counts>(link, `CONSUMER.INFO.${store.stream}.${name}`);
  if (!info.error) return { events: info.num_pending + info.num_ack_pending, includesLeased: true };
  if ([STREAM_NOT_FOUND, CONSUMER_NOT_FOUND].includes(info.error.err_code)) return undefined;
  throw refusal(`describe the consumer "${name}"`, info.error);
}
