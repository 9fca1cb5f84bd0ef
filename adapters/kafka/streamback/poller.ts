import { setTimeout as sleep } from "node:timers/promises";
import type { WaybillError } from "../../../core/errors.ts";
import { ignore } from "../../../core/eventually.ts";
import type { Link } from "../../_redis/link.ts";
import type { FeedbackReader } from "./feedback_reader.ts";

const MOST_POPPED = 64;
const LONGEST_PAUSE = 25;

/** Reads the lists of all open calls. BRPOP would take a connection for each. */
export class Poller {
  readonly #readers = new Map<string, FeedbackReader>();
  #pause = 0;
  #running = false;

  constructor(private readonly link: Link) {}

  add(list: string, reader: FeedbackReader): void {
    this.#readers.set(list, reader);
    this.#pause = 0;
    if (!this.#running) this.#run();
  }

  async #run(): Promise<void> {
    const { signal } = this.link;
    this.#running = true;
    while (this.#readers.size > 0 && !signal.aborted) {
      this.#pause = Math.min(2 * this.#pause + 1, LONGEST_PAUSE);
      await Promise.all([...this.#readers].map(([list, reader]) => this.#pop(list, reader)));
      if (this.#pause > 0) await sleep(this.#pause, undefined, { signal }).catch(ignore);
    }
    this.#running = false;
  }

  async #pop(list: string, reader: FeedbackReader): Promise<void> {
    if (reader.ended) return void this.#readers.delete(list);
    if (!reader.hungry || !this.link.session) return;
    try {
      const popped = await this.link.send("rpop", [list, MOST_POPPED]) as Uint8Array[] | null;
      if (popped) this.#pause = 0;
      for (const feedback of popped ?? []) reader.take(feedback);
    } catch (error) {
      // Feedback is not numbered, so reading on could hide a gap.
      reader.fail(error as WaybillError);
    }
  }
}
