import { messageOf } from "../../core/errors.ts";
import type { Log } from "../../core/log.ts";
import { backOff, isUnavailable } from "./back_off.ts";

export interface Reconnection {
  readonly signal: AbortSignal;
  readonly log: Log;
  /** Connects, and restores every subscription. */
  attempt(): Promise<void>;
  /** Ends whatever a failed attempt left open. */
  discard(): unknown;
}

/** Tries until an attempt succeeds or `signal` aborts. A failure that repeats is logged once. */
export async function reconnect({ signal, log, attempt, discard }: Reconnection): Promise<void> {
  let reported = "";
  for (let failures = 0;; failures++) {
    await backOff(failures, signal);
    try {
      return await attempt();
    } catch (error) {
      await discard();
      if (signal.aborted) return;
      if (reported === messageOf(error)) continue;
      reported = messageOf(error);
      log[isUnavailable(error) ? "debug" : "error"]("cannot reconnect yet", { error: reported });
    }
  }
}
