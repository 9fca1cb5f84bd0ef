import { messageOf, WaybillError } from "../../core/errors.ts";
import { parseJson } from "./exact_json.ts";
import { counted } from "./output.ts";
import type { Line } from "./text_lines.ts";

/** How much may be unconfirmed before reading waits. */
const WINDOW = { lines: 1000, characters: 4_000_000 };

/** Publishes JSON lines in order, many at a time, and knows how far it got. */
export class LineSender {
  /** How many the broker has confirmed. */
  sent = 0;
  readonly #publish: (body: unknown) => Promise<void>;
  readonly #bigInts: boolean;
  #unconfirmed: Promise<void>[] = [];
  #characters = 0;
  #started = 0;
  #lastLine = 0;
  #stopped = false;
  #refusal?: { line: number; before: number; error: unknown };

  constructor(publish: (body: unknown) => Promise<void>, bigInts = false) {
    this.#publish = publish;
    this.#bigInts = bigInts;
  }

  /** Stops at the first bad line, or at `stop`, once all that has left is accounted for. */
  async send(lines: AsyncIterable<Line>, stop: Promise<string>): Promise<void> {
    const interrupted = stop.then((signal) => {
      throw new WaybillError("cancelled", `${signal} stopped it after line ${this.#lastLine}`);
    });
    const [reading] = await Promise.allSettled([Promise.race([this.#read(lines), interrupted])]);
    this.#stopped = true;
    await Promise.all(this.#unconfirmed);
    if (this.#refusal) {
      const { line, before, error } = this.#refusal;
      throw this.#failure(error, `line ${line}: `, before);
    }
    if (reading.status === "rejected") throw this.#failure(reading.reason, "", this.sent);
  }

  async #read(lines: AsyncIterable<Line>): Promise<void> {
    for await (const { number, text } of lines) {
      if (this.#stopped) return;
      // Tools that also write YAML start their output so.
      if (text === "---" && this.#started === 0) continue;
      const body = parseJson(
        text,
        `line ${number}`,
        "; write one JSON value on each line",
        this.#bigInts,
      );
      this.#start(body, number);
      this.#characters += text.length;
      const full = this.#unconfirmed.length >= WINDOW.lines ||
        this.#characters >= WINDOW.characters;
      // One turn is enough to hear of a body that is refused at once, before the next one leaves.
      await (full ? this.#confirmations() : undefined);
      if (this.#refusal) return;
    }
  }

  #start(body: unknown, line: number): void {
    const before = this.#started++;
    this.#lastLine = line;
    this.#unconfirmed.push(
      this.#publish(body).then(() => void this.sent++, (error) => {
        if (line < (this.#refusal?.line ?? Infinity)) this.#refusal = { line, before, error };
      }),
    );
  }

  async #confirmations(): Promise<void> {
    await Promise.all(this.#unconfirmed);
    this.#unconfirmed = [];
    this.#characters = 0;
  }

  #failure(error: unknown, where: string, before: number): WaybillError {
    const after = this.sent > before ? `, and ${this.sent - before} after it` : "";
    return new WaybillError(
      error instanceof WaybillError ? error.code : "config",
      `${where}${messageOf(error)}. Sent ${counted(before, "message")} before it${after}`,
    );
  }
}
