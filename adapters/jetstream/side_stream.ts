import { CLAIM_LIFE } from "../../core/claim.ts";
import type { Link } from "../_nats/link.ts";
import { STORED } from "../_nats/subjects.ts";
import { CRASH_COUNT_LIFE } from "../_shared/crash_counts.ts";
import { ask, NANOSECONDS } from "./api.ts";
import { findOrCreateStream } from "./create_stream.ts";
import { NO_MESSAGE, refusal } from "./error_codes.ts";

/** A server sets `max_bytes` aside from the account's storage, and these streams need little. */
const MOST_BYTES = 16 * 1024 * 1024;

const LIMITS = {
  claims: { max_age: CLAIM_LIFE * NANOSECONDS, discard: "new", discard_new_per_subject: true },
  crashes: { max_age: CRASH_COUNT_LIFE * NANOSECONDS },
};

/** A stream of a namespace's own that holds no events, but one short text for each subject. */
export class SideStream {
  readonly name: string;
  /** What its subjects start with. */
  readonly prefix: string;

  constructor(private readonly link: Link, private readonly kind: keyof typeof LIMITS) {
    const { namespace } = link.settings;
    const words = namespace === undefined ? [kind] : [kind, namespace];
    this.name = `waybill-${words.join("-")}`;
    this.prefix = `${STORED}${words.join(":")}.`;
  }

  /** Creates it, if it is missing. */
  async declare(): Promise<void> {
    const maxBytes = this.link.settings.options.maxBytes as number | undefined;
    await findOrCreateStream(this.link, this.name, {
      subjects: [`${this.prefix}>`],
      max_msgs_per_subject: 1,
      max_bytes: maxBytes && Math.min(maxBytes, MOST_BYTES),
      ...LIMITS[this.kind],
    });
  }

  /** The text on `subject`, if there is one. */
  async last(subject: string): Promise<string | undefined> {
    const found = await ask<{ message: { data?: string } }>(
      this.link,
      `STREAM.MSG.GET.${this.name}`,
      { last_by_subj: subject },
    );
    if (!found.error) return atob(found.message.data ?? "");
    if (found.error.err_code === NO_MESSAGE) return undefined;
    throw refusal(`read the stream "${this.name}"`, found.error, "unavailable");
  }
}
