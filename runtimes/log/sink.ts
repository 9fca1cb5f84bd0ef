import { isPending } from "../../core/eventually.ts";
import { LOG_LEVELS, type LogLevel, type LogSink } from "../../core/log.ts";
import { nodeProcess } from "../lazy_node.ts";
import { jsonLine, type LogEntry, textLine } from "./lines.ts";
import { writeToStandardError } from "./standard_streams.ts";

/** What is logged, and where. */
export interface LogConfig {
  /** The lowest level written. Default: `info`. */
  level?: LogLevel;
  /** Default: `text` on a terminal, else `json`. */
  format?: "text" | "json";
  /** Include the field `body`. Default: false. */
  bodies?: boolean;
  /** Takes each entry, in place of standard error. If it throws or rejects, that entry is lost. */
  write?(entry: LogEntry): void;
}

export function logSink({ level = "info", format, bodies, write }: LogConfig = {}): LogSink {
  const wanted = new Set(LOG_LEVELS.slice(LOG_LEVELS.indexOf(level)));
  const output = write ?? ((entry: LogEntry) => {
    format ??= nodeProcess().stderr.isTTY ? "text" : "json";
    writeToStandardError("%s", format === "text" ? textLine(entry) : jsonLine(entry));
  });
  return (level, text, fields) => {
    if (!wanted.has(level)) return;
    const entry: LogEntry = { time: new Date().toISOString(), level, text };
    for (const [name, value] of Object.entries(fields)) {
      if (value === undefined || (name === "body" && !bodies)) continue;
      // A user's field cannot pose as the entry's time, level or text.
      entry[name in entry ? `_${name}` : name] = value;
    }
    const report = (error: unknown): void =>
      writeToStandardError('waybill: the log failed to write "%s":', text, error);
    try {
      const result: unknown = output(entry);
      if (isPending(result)) result.then(undefined, report);
    } catch (error) {
      report(error);
    }
  };
}
