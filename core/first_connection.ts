import type { Adapter } from "./adapter.ts";
import { Alarms } from "./alarms.ts";
import { messageOf, WaybillError } from "./errors.ts";
import { ignore } from "./eventually.ts";
import type { Log } from "./log.ts";
import { Patience } from "./patience.ts";
import { backoff } from "./retry.ts";

const RETRY = { delay: 50, maxDelay: 500 };
/** A wait shorter than this is not worth a line in the log. */
const QUIET_WAIT = 1000;

/**
 * Tries `connect` until `timeout` has passed or `signal` aborts, as the broker may be starting too.
 * A failure that waiting cannot cure, such as a wrong password, ends it at once.
 */
export async function keepConnecting(
  connect: () => Promise<Adapter>,
  timeout: number,
  signal: AbortSignal,
  log: Log,
): Promise<Adapter> {
  const began = performance.now();
  const alarms = new Alarms();
  const patience = new Patience(alarms, signal, timeout);
  // The first attempt has the whole timeout. A later one is not waited for beyond it.
  let [outcome] = await Promise.allSettled([connect()]);
  let reported = false;
  for (let failures = 1; outcome.status === "rejected" && mayPass(outcome.reason); failures++) {
    await patience.sleep(performance.now() + backoff(RETRY, failures));
    if (patience.over) break;
    if (!reported && performance.now() - began > QUIET_WAIT) {
      reported = true;
      log.info("waiting for the broker", { error: messageOf(outcome.reason) });
    }
    const attempt = connect();
    const inTime = await patience.for(Promise.allSettled([attempt]));
    if (inTime) [outcome] = inTime;
    else attempt.then((late) => late.close()).catch(ignore);
  }
  alarms.clear();
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}

function mayPass(failure: unknown): boolean {
  return !(failure instanceof WaybillError) || failure.code === "unavailable";
}
