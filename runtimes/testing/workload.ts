import { WaybillError } from "../../core/errors.ts";
import type { Message } from "../../core/message.ts";
import type { Middleware } from "../../core/middleware.ts";
import { Ledger } from "./ledger.ts";

const MOST_NAMED = 10;

/** Knows all that one bus has yet to do. It is the bus's outermost middleware, to see sends begin. */
export class Workload implements Middleware {
  readonly #ledgers: Ledger[] = [];
  readonly #sending = new Set<Message>();

  /** One for each broker. */
  ledger(): Ledger {
    const ledger = new Ledger();
    this.#ledgers.push(ledger);
    return ledger;
  }

  send(message: Message, next: () => Promise<unknown>): Promise<unknown> {
    this.#sending.add(message);
    return next().finally(() => this.#sending.delete(message));
  }

  async idle(timeout: number): Promise<void> {
    const deadline = performance.now() + timeout;
    while (true) {
      // Looks between turns of the event loop, when one send has had its chance to start the next.
      await new Promise((resolve) => setTimeout(resolve, 1));
      if (this.#unfinished().next().done) return;
      if (performance.now() < deadline) continue;
      const all = [...this.#unfinished()];
      const lines = all.slice(0, MOST_NAMED);
      if (all.length > MOST_NAMED) lines.push(`and ${all.length - MOST_NAMED} more`);
      const list = lines.map((line) => `\n  ${line}`).join("");
      throw new WaybillError("timeout", `Not idle after ${timeout} ms. Waiting for:${list}`);
    }
  }

  *#unfinished(): Generator<string> {
    for (const { kind, topic, id } of this.#sending) {
      yield `${
        kind === "event" ? "the broker to take" : `the end of the ${kind} to`
      } ${topic} (id ${id})`;
    }
    for (const ledger of this.#ledgers) yield* ledger.unfinished();
  }
}
