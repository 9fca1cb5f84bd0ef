/** The largest message, in bytes. They are the same on every broker. */
export interface Limits {
  readonly body: number;
  /** The user's headers and key, after escaping. */
  readonly headers: number;
}

export const DEFAULT_LIMITS: Limits = { body: 1_000_000, headers: 16 * 1024 };

/** The most that Waybill's own headers add to `Limits.headers`. */
export const OWN_HEADERS_ROOM: number = 8 * 1024;
