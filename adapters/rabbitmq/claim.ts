import { CLAIM_LIFE } from "../../core/claim.ts";
import { safeName } from "../_shared/safe_name.ts";
import { failureOf, notConnected, replyCode } from "./failure.ts";
import type { Link } from "./link.ts";

const PRECONDITION_FAILED = 406;
const LONGEST_NAME = 180;

/**
 * A claim is an empty queue that expires. One of its arguments names the claimant, so the server
 * refuses anybody else's declaration. An exclusive queue would not outlast its claimant.
 */
export async function claim(link: Link, name: string, claimant: string): Promise<boolean> {
  if (!link.session) throw notConnected();
  const queue = `waybill.claim.${safeName([link.settings.namespace, name], LONGEST_NAME)}`;
  try {
    await link.session.aside((channel) =>
      channel.assertQueue(queue, {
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
    throw failure;
  }
}
