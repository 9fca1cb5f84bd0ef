// The header that tells a listener what its caller wants, and for how long.

export type CallKind = "request" | "stream" | "gather";

/** Clocks may be this far apart, so only a wait beyond it counts against a call. */
const CLOCK_SKEW = 5000;

export function writeCallHeader(kind: CallKind, remaining: number): string {
  return `${kind} ${Math.ceil(remaining)} ${Date.now()}`;
}

/** The kind of call, and the milliseconds it has left. `undefined` for a plain client's call. */
export function readCallHeader(
  header: string | undefined,
): { kind: CallKind; remaining: number } | undefined {
  const parts = header && /^(request|stream|gather) ([\d.e+]+) (\d+)/.exec(header);
  if (!parts || Number.isNaN(Number(parts[2]))) return undefined;
  const queued = Math.max(0, Date.now() - Number(parts[3]) - CLOCK_SKEW);
  return { kind: parts[1] as CallKind, remaining: Number(parts[2]) - queued };
}
