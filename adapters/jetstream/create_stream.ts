import { WaybillError } from "../../core/errors.ts";
import type { Link } from "../_nats/link.ts";
import { ask, lookUp } from "./api.ts";
import type { StreamInfo } from "./declare_stream.ts";
import { MAX_BYTES_REQUIRED, refusal, STREAM_NOT_FOUND } from "./error_codes.ts";

/** Describes a stream. If it is missing, creates it with `config` and the broker's options. */
export async function findOrCreateStream(
  link: Link,
  name: string,
  config: object | undefined,
): Promise<StreamInfo> {
  const describe = () => lookUp<StreamInfo>(link, `STREAM.INFO.${name}`);
  const found = await describe();
  if (!found.error) return found;
  if (found.error.err_code !== STREAM_NOT_FOUND) {
    throw refusal(`describe the stream "${name}"`, found.error);
  }
  if (!config) throw new WaybillError("config", `The route's stream "${name}" does not exist`);

  const { replicas = 1, maxBytes } = link.settings.options;
  const created = await ask<StreamInfo>(link, `STREAM.CREATE.${name}`, {
    name,
    storage: "file",
    num_replicas: replicas,
    max_bytes: maxBytes,
    ...config,
  });
  if (!created.error) return created;
  // Another instance may have created it meanwhile.
  const theirs = await describe();
  if (!theirs.error) return theirs;
  const { error } = created;
  const hint = error.err_code === MAX_BYTES_REQUIRED
    ? `; set the broker's "maxBytes"`
    : maxBytes === undefined
    ? ""
    : ` ("maxBytes" is ${maxBytes})`;
  throw refusal(`create the stream "${name}"`, { ...error, description: error.description + hint });
}
