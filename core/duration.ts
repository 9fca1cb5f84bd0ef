import { type ErrorCode, WaybillError } from "./errors.ts";

/** Milliseconds, or text such as "250ms", "10s", "5m", "1h", "30d". */
export type Duration = number | string;

const UNITS: readonly [RegExp, number][] = [
  [/^(|ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

/** Milliseconds, or `undefined` if `value` is no duration. */
export function parseDuration(value: unknown): number | undefined {
  if (typeof value === "number") return Number.isFinite(value) && value >= 0 ? value : undefined;
  if (typeof value !== "string") return undefined;
  const parts = /^(\d+(?:\.\d+)?|\.\d+)\s*([a-z]*)$/.exec(value.trim().toLowerCase());
  const unit = parts && UNITS.find(([name]) => name.test(parts[2]));
  return unit ? parseDuration(Number(parts[1]) * unit[1]) : undefined;
}

/** Milliseconds, or an error that says `what` was wrong. */
export function milliseconds(value: Duration, what: string, code: ErrorCode = "config"): number {
  const parsed = parseDuration(value);
  if (parsed !== undefined) return parsed;
  throw new WaybillError(
    code,
    `${what} must be milliseconds or a duration such as "10s"; received "${String(value)}"`,
  );
}
