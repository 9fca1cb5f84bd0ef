/** How much a line of the log matters. */
export type LogLevel = "debug" | "info" | "warn" | "error";

/** Lowest first. */
export const LOG_LEVELS: readonly LogLevel[] = ["debug", "info", "warn", "error"];

/** Text that does not vary, and the fields that do. */
export type Log = Record<LogLevel, (text: string, fields?: Record<string, unknown>) => void>;

/** Where log lines go. The field `body` holds a message's body, and `error` may hold an Error. */
export type LogSink = (level: LogLevel, text: string, fields: Record<string, unknown>) => void;

/** A log that adds `base` to every line. A sink that throws cannot disturb a delivery. */
export function logTo(sink: LogSink, base: Record<string, unknown> = {}): Log {
  const at = (level: LogLevel): Log[LogLevel] => (text, fields) => {
    try {
      sink(level, text, { ...base, ...fields });
    } catch (error) {
      reportFailure(text, error);
    }
  };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

function reportFailure(text: string, error: unknown): void {
  try {
    console.error('waybill: the log failed to write "%s":', text, error);
  } catch {
    // Standard error cannot be written either.
  }
}
