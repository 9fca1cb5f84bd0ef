import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Packet } from "../../core/packet.ts";
import { hasWildcard } from "../../core/pattern.ts";
import { safeName } from "../_shared/safe_name.ts";
import { Interest } from "./interest.ts";
import type { Link } from "./link.ts";
import type { Subjects } from "./subjects.ts";

export const MAX_NAME = 120;
/** White space would end the name, and the server closes a connection over a long line. */
const QUEUE_GROUP = /^\S{1,255}$/;

/**
 * Names a group on the server. The pattern is part of it, because two patterns in one queue group
 * would split the messages that match both.
 */
export function groupName(link: Link, { group, pattern, binding }: Subscription): string {
  const parts = [link.settings.namespace, group, pattern];
  return safeName(binding?.address === undefined ? parts : [...parts, binding.address], MAX_NAME);
}

function queueGroupOf(link: Link, subscription: Subscription): string {
  const named = subscription.binding?.queueGroup as string | undefined;
  if (named === undefined) return groupName(link, subscription);
  if (QUEUE_GROUP.test(named)) return named;
  throw new WaybillError(
    "config",
    `A queueGroup is up to 255 characters with no white space; received ${JSON.stringify(named)}`,
  );
}

/** Joins a group on core NATS. A message with a reply subject is a call. */
export async function listen(
  link: Link,
  subjects: Subjects,
  subscription: Subscription,
  receive: (packet: Packet, reply: string | undefined) => void,
): Promise<Interest> {
  const subject = subjects.toListen(subscription);
  const queue = subscription.broadcast ? undefined : queueGroupOf(link, subscription);
  const seesInternals = subject.startsWith("*") || subject === ">";
  const onlyTopic = hasWildcard(subscription.pattern) ? undefined : subscription.pattern;
  const interest = new Interest(link, subject, queue, (message) => {
    const { reply, payload, headers } = message;
    if (seesInternals && subjects.isInternal(message.subject, reply)) return;
    const topic = onlyTopic ?? subjects.topicOf(message.subject, subscription);
    receive({ topic, payload, headers }, reply);
  });
  await link.patiently(() => interest.start());
  return interest;
}
