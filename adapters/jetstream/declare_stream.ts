import { WaybillError } from "../../core/errors.ts";
import type { Link } from "../_nats/link.ts";
import { ask } from "./api.ts";
import { findOrCreateStream } from "./create_stream.ts";
import { refusal } from "./error_codes.ts";
import type { Store } from "./layout.ts";
import { warnOfStream } from "./loss_warnings.ts";

export interface StreamInfo {
  readonly config: {
    readonly subjects?: string[];
    readonly sources?: unknown;
    readonly subject_transform?: unknown;
    readonly retention: string;
    readonly storage: string;
    readonly persist_mode?: string;
    readonly num_replicas: number;
    readonly discard: string;
    readonly discard_new_per_subject?: boolean;
    readonly max_age: number;
    readonly max_bytes: number;
    readonly max_msgs: number;
    readonly max_msgs_per_subject: number;
  };
  readonly state: { readonly last_seq: number; readonly consumer_count: number };
}

/** Creates the stream if it is Waybill's and missing. One that exists is checked, never changed. */
export async function declareStream(link: Link, store: Store): Promise<StreamInfo> {
  const { stream, own } = store;
  if (own && store.address !== undefined) await refuseCaptured(link, store.address);

  // At a limit, senders hear of it, and no confirmed event makes way.
  const config = own && { subjects: [own.subjects], retention: own.retention, discard: "new" };
  const info = await findOrCreateStream(link, stream, config);

  const { subjects = [], retention } = info.config;
  // Limits lose nothing that interest would keep, so an operator may prefer them.
  if (own && !(subjects.includes(own.subjects) && [own.retention, "limits"].includes(retention))) {
    throw new WaybillError(
      "config",
      `The stream "${stream}" exists with the subjects [${subjects}] and ${retention} retention, ` +
        `but Waybill needs ${own.subjects} and ${own.retention}; delete it, or use another namespace`,
    );
  }
  warnOfStream(link, store, info);
  return info;
}

/** An address that a stream captures is surely meant to be read from that stream. */
async function refuseCaptured(link: Link, subject: string): Promise<void> {
  const names = await ask<{ streams: string[] | null }>(link, "STREAM.NAMES", { subject });
  if (names.error) throw refusal("list the streams", names.error);
  const stream = names.streams?.find((name) => !name.startsWith("waybill-"));
  if (stream === undefined) return;
  throw new WaybillError(
    "config",
    `The stream "${stream}" stores the address "${subject}"; add "stream: ${stream}" to the route`,
  );
}
