import { messageOf } from "../../core/errors.ts";
import { LOG_LEVELS, type LogLevel, type LogSink } from "../../core/log.ts";
import { jsonLine } from "../log/lines.ts";
import type { LogLine } from "./state.ts";

export const MOST_LINES = 200;
const MOST_FIELDS = 20;
const LONGEST_TEXT = 500;
const SECRET = /password|secret|token|authorization|cookie|credential|api.?key/i;

/** The latest lines of a log, with no body and no secret, whatever the log itself may show. */
export class RecentLogs {
  readonly #scrub: (text: string) => string;
  #lines: LogLine[] = [];

  constructor(scrub: (text: string) => string) {
    this.#scrub = scrub;
  }

  /** A sink that writes to `sink`, and keeps what is at `lowest` or above. */
  beside(sink: LogSink, lowest: LogLevel): LogSink {
    const wanted = new Set(LOG_LEVELS.slice(LOG_LEVELS.indexOf(lowest)));
    return (level, text, fields) => {
      sink(level, text, fields);
      if (wanted.has(level)) this.#keep(level, text, fields);
    };
  }

  /** Those since it was last asked. */
  take(): LogLine[] {
    return this.#lines.splice(0);
  }

  #keep(level: LogLevel, text: string, all: Record<string, unknown>): void {
    const shown = (value: unknown) => this.#scrub(textOf(value)).slice(0, LONGEST_TEXT);
    const fields = Object.entries(all)
      .filter(([name, value]) => name !== "body" && value !== undefined).slice(0, MOST_FIELDS)
      .map(([name, value]) => [shown(name), SECRET.test(name) ? "***" : shown(value)]);
    const time = new Date().toISOString();
    this.#lines.push({ time, level, text: shown(text), fields: Object.fromEntries(fields) });
    if (this.#lines.length > MOST_LINES) this.#lines.shift();
  }
}

function textOf(value: unknown): string {
  if (value instanceof Error) return messageOf(value);
  if (typeof value !== "object" || value === null) return String(value);
  const redact = (name: string, item: unknown) =>
    name === "body" || SECRET.test(name) ? "***" : item;
  const line = jsonLine({ time: "", level: "info", text: "", value });
  return JSON.stringify(JSON.parse(line, redact).value) ?? "";
}
