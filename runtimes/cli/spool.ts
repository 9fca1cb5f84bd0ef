import { counted, print } from "./output.ts";

const MOST_CHARACTERS = 8_000_000;

/** Lines on their way to standard output. Adding never waits: what has no room is skipped. */
export class Spool {
  readonly #onClosed: () => void;
  #lines: string[] = [];
  #characters = 0;
  #skipped = 0;
  #writing?: Promise<void>;
  #failure?: unknown;

  /** `onClosed` is called if the output takes no more. */
  constructor(onClosed: () => void) {
    this.#onClosed = onClosed;
  }

  /** False if the line was skipped. */
  add(line: string): boolean {
    if (this.#characters > MOST_CHARACTERS) {
      this.#skipped++;
      return false;
    }
    this.#lines.push(line);
    this.#characters += line.length;
    this.#writing ??= this.#write();
    return true;
  }

  async emptied(): Promise<void> {
    await this.#writing;
    if (this.#failure) throw this.#failure;
  }

  async #write(): Promise<void> {
    while (this.#lines.length > 0) {
      const lines = this.#lines;
      this.#lines = [];
      this.#characters = 0;
      const open = await print(lines).catch((error) => void (this.#failure = error));
      if (!open) return this.#onClosed();
      if (this.#skipped === 0) continue;
      console.error(`waybill: skipped ${counted(this.#skipped, "event")}; the output is too slow`);
      this.#skipped = 0;
    }
    this.#writing = undefined;
  }
}
