import type { Log } from "./log.ts";

/** Topics can be made up without end, so the memory of warnings has one. */
const MOST_REMEMBERED = 1000;
/** Once that is full, a warning that is not remembered is written at most this often. */
const INTERVAL = 10_000;

/** Warnings about what is sent on a topic. Each is written once for each topic. */
export class TopicWarnings {
  readonly #log: Log;
  readonly #given = new Set<string>();
  #quietUntil = 0;

  constructor(log: Log) {
    this.#log = log;
  }

  /** `text` and `fields.reason` make the kind, so neither may hold anything that a sender chose. */
  warn(text: string, fields: { topic: string; reason: string; [field: string]: unknown }): void {
    const kind = `${text} ${fields.reason} ${fields.topic}`;
    if (this.#given.has(kind)) return;
    if (this.#given.size < MOST_REMEMBERED) this.#given.add(kind);
    else if (performance.now() < this.#quietUntil) return;
    else this.#quietUntil = performance.now() + INTERVAL;
    this.#log.warn(text, fields);
  }
}
