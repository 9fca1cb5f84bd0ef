import type { Incoming } from "../_nats/reader.ts";
import { NO_RESPONDERS } from "../_nats/wire.ts";
import { type ApiError, DUPLICATE_IN_PROCESS } from "./error_codes.ts";

const STORED = new TextEncoder().encode('{"stream":');
const LOWER_E = 0x65;
const decoder = new TextDecoder();

/** `in process`: the leader has seen the event's id before, but has not stored that send. */
export type Outcome = "stored" | "in process" | "no stream" | "unrelated" | ApiError;

/** Reads the answer to a published event. Any subscriber to its subject may answer too. */
export function outcomeOf({ payload, status }: Incoming): Outcome {
  if (STORED.every((byte, index) => payload[index] === byte)) {
    // Only one that ends in `"duplicate": true}` needs a closer look.
    if (payload[payload.length - 2] !== LOWER_E) return "stored";
    // Where later servers refuse, 2.10 confirms with a sequence number of 0.
    return parse(payload)?.seq === 0 ? "in process" : "stored";
  }
  if (status === NO_RESPONDERS) return "no stream";
  const error = parse(payload)?.error;
  if (typeof error?.code !== "number") return "unrelated";
  return error.err_code === DUPLICATE_IN_PROCESS ? "in process" : error;
}

function parse(payload: Uint8Array): { seq?: number; error?: ApiError } | undefined {
  try {
    return JSON.parse(decoder.decode(payload));
  } catch {
    return undefined;
  }
}
