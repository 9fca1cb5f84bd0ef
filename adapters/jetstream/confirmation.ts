import { WaybillError } from "../../core/errors.ts";
import type { Msg } from "../_nats/client.ts";
import { NO_RESPONDERS } from "../_nats/wire.ts";
import { type ApiError, refusal } from "./api.ts";

const STORED = new TextEncoder().encode('{"stream":');
/** The stream is busy or at a limit, or the disk is full: there may be room later. */
const NO_ROOM = [429, 503];

/** Reads the answer to a published event. Any subscriber to its subject may answer too. */
export function outcomeOf(answer: Msg, stream: string): "stored" | "unrelated" | WaybillError {
  const { data } = answer;
  if (STORED.every((byte, index) => data[index] === byte)) return "stored";
  if (answer.headers?.code === NO_RESPONDERS) {
    return new WaybillError("unavailable", `the stream "${stream}" does not answer`);
  }
  const error = errorIn(answer);
  if (!error) return "unrelated";
  const action = `store the event in the stream "${stream}"`;
  return refusal(action, error, NO_ROOM.includes(error.code) ? "unavailable" : "config");
}

function errorIn(answer: Msg): ApiError | undefined {
  try {
    const { error } = answer.json<{ error?: ApiError }>();
    return typeof error?.code === "number" ? error : undefined;
  } catch {
    return undefined;
  }
}
