import { WaybillError } from "../../core/errors.ts";
import type { Link } from "../_nats/link.ts";
import { ask, refusal, STREAM_NOT_FOUND } from "./api.ts";
import type { Store } from "./layout.ts";

export interface StreamInfo {
  readonly config: { readonly subjects?: string[]; readonly retention: string };
  readonly state: { readonly last_seq: number; readonly consumer_count: number };
}

/** Creates the stream if it is Waybill's and missing. One that exists is checked, never changed. */
export async function declareStream(link: Link, store: Store): Promise<StreamInfo> {
  const { stream, own } = store;
  if (own && store.address !== undefined) await refuseCaptured(link, store.address);

  let info = await ask<StreamInfo>(link, `STREAM.INFO.${stream}`);
  if (info.error?.err_code === STREAM_NOT_FOUND) {
    if (!own) throw new WaybillError("config", `The route's stream "${stream}" does not exist`);
    info = await ask<StreamInfo>(link, `STREAM.CREATE.${stream}`, {
      name: stream,
      subjects: [own.subjects],
      retention: own.retention,
      storage: "file",
      // If an operator sets a limit, senders hear of it, and no confirmed event makes way.
      discard: "new",
      num_replicas: link.settings.options.replicas ?? 1,
    });
    if (info.error) {
      // Another instance may have created it meanwhile.
      const { error } = info;
      info = await ask<StreamInfo>(link, `STREAM.INFO.${stream}`);
      if (info.error) throw refusal(`create the stream "${stream}"`, error);
    }
  }
  if (info.error) throw refusal(`describe the stream "${stream}"`, info.error);

  const { subjects = [], retention } = info.config;
  // Limits lose nothing that interest would keep, so an operator may prefer them.
  if (own && !(subjects.includes(own.subjects) && [own.retention, "limits"].includes(retention))) {
    throw new WaybillError(
      "config",
      `The stream "${stream}" exists with the subjects [${subjects}] and ${retention} retention, ` +
        `but Waybill needs ${own.subjects} and ${own.retention}; delete it, or use another namespace`,
    );
  }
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
