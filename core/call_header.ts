// The header that tells a listener what its caller wants, and for how long.

export type CallKind = "request" | "stream" | "gather";

/** Clocks may be this far apart, so only a wait beyond it counts against a call. */
const CLOCK_SKEW = 5000;

interface Fields {
  readonly kind: CallKind;
  readonly remaining: number;
  readonly sentAt: number;
}

// Under load, the calls of one millisecond mostly have the same header.
let lastWritten: Partial<Fields> & { header: string } = { header: "" };
let lastRead: { header?: string; fields?: Fields } = {};
const lastClock = { now: -Infinity, wall: 0 };

/** `Date.now()` to within a millisecond, for one who has just paid for `performance.now()`. */
export function wallClock(now: number): number {
  if (Math.abs(now - lastClock.now) >= 1) {
    lastClock.now = now;
    lastClock.wall = Date.now();
  }
  return lastClock.wall;
}

export function writeCallHeader(kind: CallKind, left: number, sentAt: number = Date.now()): string {
  const remaining = Math.ceil(left);
  const last = lastWritten;
  if (sentAt !== last.sentAt || remaining !== last.remaining || kind !== last.kind) {
    lastWritten = { kind, remaining, sentAt, header: `${kind} ${remaining} ${sentAt}` };
  }
  return lastWritten.header;
}

/** The kind of call, and the milliseconds it has left. `undefined` for a plain client's call. */
export function readCallHeader(
  header: string | undefined,
  readAt: number = Date.now(),
): { kind: CallKind; remaining: number } | undefined {
  if (header !== lastRead.header) lastRead = { header, fields: parse(header) };
  if (!lastRead.fields) return undefined;
  const { kind, remaining, sentAt } = lastRead.fields;
  return { kind, remaining: remaining - Math.max(0, readAt - sentAt - CLOCK_SKEW) };
}

/** How long a call seemed to travel, if that cut its time down to `granted` milliseconds. */
export function transitTime(header: string | undefined, granted: number): number | undefined {
  const cut = Math.round((parse(header)?.remaining ?? 0) - granted);
  return cut > 0 ? cut + CLOCK_SKEW : undefined;
}

function parse(header: string | undefined): Fields | undefined {
  const parts = header && /^(request|stream|gather) ([\d.e+]+) (\d+)/.exec(header);
  if (!parts || Number.isNaN(Number(parts[2]))) return undefined;
  return { kind: parts[1] as CallKind, remaining: Number(parts[2]), sentAt: Number(parts[3]) };
}
