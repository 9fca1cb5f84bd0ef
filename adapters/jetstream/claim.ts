import { failureOf } from "../_nats/failure.ts";
import type { Link } from "../_nats/link.ts";
import { safeName } from "../_shared/safe_name.ts";
import type { Answer } from "./api.ts";
import { refusal } from "./error_codes.ts";
import { SideStream } from "./side_stream.ts";

const LONGEST_NAME = 180;

/** A claim is the one message that a stream allows on its subject, and names the claimant. */
export async function claim(link: Link, name: string, claimant: string): Promise<boolean> {
  const stream = new SideStream(link, "claims");
  const subject = stream.prefix + safeName([name], LONGEST_NAME);
  try {
    // Claims are rare, so each looks for itself whether the server has been emptied.
    await stream.declare();
    const answer = await link.connected().request(subject, claimant, link.settings.connectTimeout);
    const { error } = answer.json<Answer<object>>();
    if (!error) return true;
    const holder = await stream.last(subject);
    if (holder !== undefined) return holder === claimant;
    throw refusal(`store a claim in "${stream.name}"`, error, "unavailable");
  } catch (error) {
    throw failureOf(error);
  }
}
