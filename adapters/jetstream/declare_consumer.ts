import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { intersection, isDead } from "../../core/pattern.ts";
import type { Link } from "../_nats/link.ts";
import { type Answer, ask, lookUp, NANOSECONDS } from "./api.ts";
import { declareStream, type StreamInfo } from "./declare_stream.ts";
import { CONSUMER_NOT_FOUND, refusal } from "./error_codes.ts";
import type { Store } from "./layout.ts";
import { warnOfConsumer } from "./loss_warnings.ts";

/** How many leases a broadcast listener's consumer outlives its instance by. */
const BROADCAST_LEASES = 3;

/** As a consumer's description, before a sequence number: it got every match after that. */
export const DECLARED_AFTER = "waybill-declared-after ";

/** A subscription's place on the server. */
export interface Group {
  readonly subscription: Subscription;
  readonly store: Store;
  /** The consumer's name. */
  readonly name: string;
}

export interface ConsumerInfo {
  readonly created: string;
  readonly num_pending: number;
  readonly num_redelivered: number;
  readonly num_waiting: number;
  readonly num_ack_pending: number;
  readonly delivered: { readonly stream_seq: number; readonly last_active?: string };
  readonly config: {
    readonly description?: string;
    readonly deliver_policy: string;
    readonly ack_policy: string;
    readonly ack_wait: number;
    readonly filter_subject?: string;
    readonly deliver_subject?: string;
    readonly headers_only?: boolean;
    readonly max_deliver?: number;
    readonly max_ack_pending?: number;
    readonly max_batch?: number;
    readonly max_expires?: number;
    readonly inactive_threshold?: number;
    readonly mem_storage?: boolean;
    readonly num_replicas?: number;
  };
}

/** Creates the group's stream and consumer where they are missing, and checks those that exist. */
export async function declareConsumer(link: Link, group: Group): Promise<ConsumerInfo> {
  const { store, name } = group;
  const stream = await declareStream(link, store);
  if (group.subscription.broadcast && stream.config.retention === "workqueue") {
    throw new WaybillError(
      "config",
      `The stream "${store.stream}" is a work queue, which gives each message to one reader, ` +
        "so it cannot be broadcast or tailed",
    );
  }
  const filter = store.subjectOf(group.subscription.pattern, "listen");
  const describe = () => lookUp<ConsumerInfo>(link, `CONSUMER.INFO.${store.stream}.${name}`);

  let info = await describe();
  if (info.error?.err_code === CONSUMER_NOT_FOUND) {
    info = await put(link, group, newConfig(link, group, filter, stream));
    if (info.error) {
      // Another instance may have created it meanwhile.
      const { error } = info;
      info = await describe();
      if (info.error) throw refusal(`create ${label(group)}`, error);
    } else if (stream.state.consumer_count > 0) noteStart(link, group, info);
  }
  if (info.error) throw refusal(`describe ${label(group)}`, info.error);

  warnOfConsumer(link, group, stream, info);
  warnUnlessStored(link, store, filter, stream);
  const conflict = conflictIn(info.config, filter);
  if (!conflict) return info;
  throw new WaybillError(
    "config",
    `Cannot use ${label(group)}: it exists, and ${conflict}; delete it, or use another group`,
  );
}

/** Makes a changed `lease` take effect on a consumer that an earlier run created. */
export async function applyLease(link: Link, group: Group, info: ConsumerInfo): Promise<void> {
  if (info.config.ack_wait === ackWait(link)) return;
  const { error } = await put(link, group, { ...info.config, ack_wait: ackWait(link) });
  if (error) throw refusal(`change the ack wait of ${label(group)}`, error);
}

/** The server forgets where a consumer began, which a move from its predecessor needs to know. */
function noteStart(link: Link, group: Group, { config, delivered }: ConsumerInfo): void {
  if (group.subscription.broadcast || config.deliver_policy !== "new") return;
  // Without the note a move repeats a few events, so a start neither waits for it nor fails.
  put(link, group, { ...config, description: DECLARED_AFTER + delivered.stream_seq }).catch(ignore);
}

/** Changes how many events a broadcast listener's consumer lets it hold. */
export async function applyLimit(
  link: Link,
  group: Group,
  config: ConsumerInfo["config"],
): Promise<void> {
  const { error } = await put(link, group, config);
  if (error) throw refusal(`change the max ack pending of ${label(group)}`, error);
}

/** Since 2.10 the server accepts a consumer whose filter matches no subject of its stream. */
function warnUnlessStored(link: Link, store: Store, filter: string, { config }: StreamInfo): void {
  if (store.own || !config.subjects || config.sources || config.subject_transform) return;
  if (config.subjects.some((subject) => intersection(subject, filter) !== undefined)) return;
  link.warnOnce(
    `the stream "${store.stream}" does not store "${filter}", so its listener gets no new events; ` +
      "correct the route, or add the subject to the stream",
  );
}

function put(link: Link, { store, name }: Group, config: object): Promise<Answer<ConsumerInfo>> {
  const request = { stream_name: store.stream, config };
  return ask(link, `CONSUMER.DURABLE.CREATE.${store.stream}.${name}`, request);
}

function newConfig(link: Link, group: Group, filter: string, stream: StreamInfo): object {
  const { broadcast, pattern, prefetch } = group.subscription;
  const fromOldest = (isDead(pattern) && !broadcast) || stream.config.retention === "workqueue";
  return {
    durable_name: group.name,
    filter_subject: filter,
    deliver_policy: fromOldest ? "all" : "new",
    ack_policy: "explicit",
    ack_wait: ackWait(link),
    max_deliver: -1,
    max_ack_pending: broadcast ? prefetch : -1,
    inactive_threshold: broadcast ? BROADCAST_LEASES * ackWait(link) : undefined,
  };
}

function conflictIn(config: ConsumerInfo["config"], filter: string): string | undefined {
  if (config.deliver_subject) return "is a push consumer";
  if (config.ack_policy !== "explicit") return `its ack policy is ${config.ack_policy}`;
  if (config.filter_subject !== filter) return `its filter is not ${filter}`;
  if (config.headers_only) return "delivers headers only";
  if ((config.max_deliver ?? -1) > 0) return "drops events after max_deliver";
}

function ackWait(link: Link): number {
  return Math.ceil(link.settings.lease) * NANOSECONDS;
}

function label({ store, name }: Group): string {
  return `the consumer "${name}" of the stream "${store.stream}"`;
}
