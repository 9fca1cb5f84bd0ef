/** The kinds of failure that a program can tell apart. */
export type ErrorCode =
  | "config"
  | "invalid"
  | "too_large"
  | "timeout"
  | "cancelled"
  | "no_listener"
  | "remote"
  | "unavailable"
  | "unauthorized"
  | "closed";

export const ERROR_CODES: readonly ErrorCode[] = [
  "config",
  "invalid",
  "too_large",
  "timeout",
  "cancelled",
  "no_listener",
  "remote",
  "unavailable",
  "unauthorized",
  "closed",
];

// Registered symbols are shared by every copy of the library in a process; classes are not.
const WAYBILL_ERROR = Symbol.for("waybill.error");
const REJECT = Symbol.for("waybill.reject");

/** Every failure that Waybill reports. */
export class WaybillError extends Error {
  /** What went wrong, for programs. The message is for people and may change. */
  readonly code: ErrorCode;
  /** For `remote`: an Error with the listener's `name`, `message`, `code` and `data`. */
  declare readonly cause?: unknown;

  /** Adapters throw these too: the code tells the core whether to try again. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
brand(WaybillError, "WaybillError", WAYBILL_ERROR);

/** An `unavailable` that goes to the sender at once, as sending the event again would do harm. */
export class FinalRefusal extends WaybillError {
  constructor(message: string) {
    super("unavailable", message);
  }
}

/** Thrown by a listener: do not retry, go straight to the dead letters. */
export class Reject extends Error {}
brand(Reject, "Reject", REJECT);

/** Names a class, and makes `instanceof` accept its twin from another copy of the library. */
function brand(type: { prototype: Error }, name: string, mark: symbol): void {
  Object.defineProperties(type.prototype, {
    name: { value: name, writable: true, configurable: true },
    [mark]: { value: true },
  });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === "object" && value !== null && mark in value;
    },
  });
}

/** The message of whatever was thrown. It never throws itself. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as { message?: unknown } | null | undefined)?.message;
    return typeof message === "string" && message !== "" ? message : String(thrown);
  } catch {
    return "a value that cannot be shown";
  }
}
