import type { Log } from "../../core/log.ts";

const QUIET_FOR = 10_000;

/** Warns of each thing at most once in 10 s, so that a client cannot flood the log. */
export function complaints(log: Log): Log["warn"] {
  const last = new Map<string, number>();
  return (text, fields) => {
    const now = performance.now();
    if (now - (last.get(text) ?? -Infinity) < QUIET_FOR) return log.debug(text, fields);
    last.set(text, now);
    log.warn(text, fields);
  };
}
