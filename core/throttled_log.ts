import type { Alarm, Alarms } from "./alarms.ts";
import type { Log } from "./log.ts";

const INTERVAL = 10_000;

type Fields = Record<string, unknown>;

interface Repeats {
  readonly text: string;
  alarm: Alarm;
  /** Of the latest one. */
  fields: Fields;
  count: number;
}

/**
 * Warnings that could come once for each message. The first of a kind is written at once. Its
 * repeats are added up into one line every 10 s, so the `count` fields always sum to the total.
 */
export class ThrottledLog {
  readonly #log: Log;
  readonly #alarms: Alarms;
  readonly #repeats = new Map<string, Repeats>();

  constructor(log: Log, alarms: Alarms) {
    this.#log = log;
    this.#alarms = alarms;
  }

  /** `text` and `fields.reason` make the kind, so neither may hold anything that a sender chose. */
  warn(text: string, fields: Fields, count = 1): void {
    const kind = `${text} ${fields.reason}`;
    const repeats = this.#repeats.get(kind);
    if (repeats) {
      repeats.fields = fields;
      repeats.count += count;
      return;
    }
    const alarm = this.#alarms.after(INTERVAL, () => this.#endInterval(kind));
    this.#repeats.set(kind, { text, alarm, fields, count: 0 });
    this.#log.warn(text, { ...fields, count });
  }

  /** Writes what is held back, and leaves no timer. */
  flush(): void {
    for (const { text, alarm, fields, count } of this.#repeats.values()) {
      this.#alarms.cancel(alarm);
      if (count > 0) this.#log.warn(text, { ...fields, count });
    }
    this.#repeats.clear();
  }

  #endInterval(kind: string): void {
    const { text, fields, count } = this.#repeats.get(kind)!;
    this.#repeats.delete(kind);
    if (count > 0) this.warn(text, fields, count);
  }
}
