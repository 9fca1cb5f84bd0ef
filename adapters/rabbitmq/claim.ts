import { CLAIM_LIFE } from "../../core/claim.ts";
import { safeName } from "../_shared/safe_name.ts";
import { declareQueue } from "./declare_queue.ts";
import { failureOf, isAway, notConnected, replyCode } from "./failure.ts";
import type { Link } from "./link.ts";

const PRECONDITION_FAILED = 406;
const LONGEST_NAME = 180;
const MOST_IN_DOUBT = 1000;

/**
 * A claim is an empty queue that expires. One of its arguments names the claimant, so the server
 * refuses anybody else's declaration. An exclusive queue would not outlast its claimant.
 */
export class Claims {
  /** Those that were asked for with no answer, and so may be this bus's own. */
  readonly #inDoubt = new Set<string>();

  constructor(private readonly link: Link) {}

  async claim(name: string, claimant: string): Promise<boolean> {
    const { session, settings } = this.link;
    if (!session) throw notConnected();
    const queue = `waybill.claim.${safeName([settings.namespace, name], LONGEST_NAME)}`;
    try {
      await session.change((channel) =>
        declareQueue(channel, queue, {
          durable: true,
          expires: CLAIM_LIFE,
          // The server compares only the arguments that it knows, and this one takes any text.
          deadLetterExchange: `waybill.claimant.${claimant}`,
          arguments: { "x-queue-type": "classic" },
        })
      );
      return true;
    } catch (error) {
      const failure = failureOf(error);
      const taken = failure.message.includes("inequivalent arg");
      if (replyCode(error) === PRECONDITION_FAILED && taken) return false;
      // Its node was stopped, and the server does not say whose it is. A tick that is published
      // twice has one id, which is better than none.
      if (isAway(error)) return this.#inDoubt.has(queue);
      if (this.#inDoubt.size === MOST_IN_DOUBT) this.#inDoubt.clear();
      this.#inDoubt.add(queue);
      throw failure;
    }
  }
}
