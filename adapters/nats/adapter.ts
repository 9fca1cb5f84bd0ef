import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { Inbox } from "../_nats/inbox.ts";
import { Link } from "../_nats/link.ts";
import { listen } from "../_nats/listen.ts";
import { Subjects } from "../_nats/subjects.ts";
import { NamedQueueGroups } from "./named_queue_groups.ts";
import { Publisher } from "./publisher.ts";

export async function connectNats(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const link = await Link.open(settings, host);
  const subjects = new Subjects(settings);
  const inbox = new Inbox(link, subjects);
  const publisher = new Publisher(link, subjects);
  const queueGroups = new NamedQueueGroups(host.log);
  try {
    await inbox.open();
  } catch (error) {
    await link.close();
    throw error;
  }

  return {
    capabilities: {
      durable: false,
      partitioned: false,
      countsDeliveries: false,
      detectsNoListener: true,
    },
    publish: (event) => publisher.publish(event),
    call: (call, slot) => inbox.call(call, slot),
    async consume(subscription, receiver) {
      const interest = await listen(link, subjects, subscription, (packet, reply) => {
        if (reply === undefined) {
          const { topic, payload, headers } = packet;
          receiver.event({ topic, payload, headers, ack: keepsNothing, release: keepsNothing });
        } else if (subscription.calls) receiver.call(packet, inbox.pathTo(reply));
        else {
          const reason = "it has a reply subject, and a batch listener takes no calls";
          host.dropped(1, { reason, topic: packet.topic, group: subscription.group });
        }
      });
      const leave = queueGroups.join(subscription);
      const stop = () => (leave(), interest.stop());
      return { stop, close: stop };
    },
    flush: () => link.flush(),
    close: () => link.close(),
  };
}

/** The server forgets an event as it delivers it, so there is nothing to settle. */
function keepsNothing(): void {}
