import type { Receiver } from "../../core/adapter.ts";
import type { Inbox } from "../_redis/inbox.ts";
import type { Link } from "../_redis/link.ts";
import { Collector } from "../_redis/parcels.ts";
import { readFrames } from "../_shared/framing.ts";
import type { Group } from "./layout.ts";
import type { Notice, Presence } from "./presence.ts";

/** Takes a share of a group's calls. Gives the function that ends it, which never rejects. */
export async function listenForCalls(
  link: Link,
  { layout, subscription, member }: Group,
  receiver: Receiver,
  inbox: Inbox,
  presence: Presence,
): Promise<() => Promise<void>> {
  const { group, pattern, broadcast, binding } = subscription;
  const channel = layout.callChannel + member;
  // Members with the same first word share calls. A broadcast listener shares with nobody.
  const notice: Notice = {
    kind: "calls",
    lane: layout.lane(pattern, binding),
    member: `${broadcast ? `@${member}` : group} ${member}`,
  };

  const collector = new Collector(link, channel, (message) => {
    const calls = readFrames(message);
    if (!calls) {
      return link.host.dropped(1, { reason: "what came on a channel for calls cannot be read" });
    }
    for (const { label, headers, payload } of calls) {
      const [topic, address = ""] = label.split(" ");
      receiver.call({ topic, headers, payload }, inbox.pathTo(address));
    }
  });
  const { hear } = collector;

  async function stop(): Promise<void> {
    await Promise.all([presence.withdraw(notice), link.channels.unsubscribe(channel, hear)]);
    await collector.collected;
  }

  try {
    await link.channels.subscribe(channel, hear);
    await link.patiently(() => presence.post(notice));
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
