import type { Adapter, Host, Receiver, Subscription } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { Inbox } from "../_nats/inbox.ts";
import type { Interest } from "../_nats/interest.ts";
import { Link } from "../_nats/link.ts";
import { groupName, listen } from "../_nats/listen.ts";
import { Subjects } from "../_nats/subjects.ts";
import { backlog } from "./backlog.ts";
import { claim } from "./claim.ts";
import { deadLetters } from "./dead_letters.ts";
import { declareConsumer, type Group } from "./declare_consumer.ts";
import { EarlyStreams } from "./early_streams.ts";
import { Publisher } from "./publisher.ts";
import { PullConsumer } from "./pull_consumer.ts";
import { Stores } from "./layout.ts";
import { inspectStreams } from "./loss_warnings.ts";
import { checkDomain, requireJetStream, watchVersion } from "./server_checks.ts";
import { JetStreamSubscriptions } from "./subscription_store.ts";

export async function connectJetStream(settings: BrokerSettings, host: Host): Promise<Adapter> {
  checkDomain(settings);
  const link = await Link.open(settings, host);
  const subjects = new Subjects(settings);
  const stores = new Stores(settings.namespace);
  watchVersion(link);
  const earlyStreams = new EarlyStreams(link, stores);
  let names = 0;
  const uniqueName = () => `${settings.instance}-${names++}`;
  const inbox = new Inbox(link, subjects);
  const publisher = new Publisher(link, stores, subjects.inboxPrefix + uniqueName());
  try {
    await Promise.all([
      requireJetStream(link),
      inbox.open(),
      publisher.open(),
      inspectStreams(link, stores),
    ]);
  } catch (error) {
    await link.close();
    throw error;
  }

  function groupOf(subscription: Subscription): Group {
    const name = groupName(link, subscription);
    return {
      subscription,
      store: stores.of(subscription.pattern, subscription.binding),
      name: subscription.broadcast ? `${name}-${uniqueName()}` : name,
    };
  }

  function listenForCalls({ subscription, store }: Group, receiver: Receiver): Promise<Interest> {
    return listen(link, subjects, subscription, (packet, reply) => {
      if (reply !== undefined) return receiver.call(packet, inbox.pathTo(reply));
      host.dropped(1, {
        reason: "an event was sent past the stream",
        topic: packet.topic,
        storedSubject: store.subjectOf(packet.topic, "listen"),
      });
    });
  }

  return {
    capabilities: {
      durable: true,
      partitioned: false,
      countsDeliveries: true,
      countsCrashes: true,
      extendsPrefetch: true,
      detectsNoListener: true,
      arbitrates: true,
    },
    get warnings() {
      return [...link.warnings];
    },
    destination: ({ topic, binding }) => stores.streamOf(topic, binding),
    publish: (event) => publisher.publish(event),
    call(call, slot) {
      if (call.binding?.stream === undefined) return inbox.call(call, slot);
      // The stream would store the call, and answer it with its own confirmation.
      throw new WaybillError(
        "config",
        `Cannot call "${call.topic}": its route is bound to a stream, which carries events only`,
      );
    },
    async declare(subscription) {
      if (subscription.broadcast) return;
      await link.patiently(() => declareConsumer(link, groupOf(subscription)));
      await earlyStreams.create();
    },
    async consume(subscription, receiver) {
      const group = groupOf(subscription);
      const events = new PullConsumer(
        link,
        group,
        subjects.inboxPrefix + uniqueName(),
        receiver,
        (restored) => publisher.to(group.store.stream).waitForConsumer(restored),
      );
      await events.declare();
      await earlyStreams.create();
      let calls: Interest | undefined;
      try {
        if (subscription.calls && group.store.own) calls = await listenForCalls(group, receiver);
      } catch (error) {
        await events.close();
        throw error;
      }
      events.start();
      return {
        stop: async () => void await Promise.all([events.stop(), calls?.stop()]),
        close: () => events.close(),
        extendPrefetch: (extra) => events.extendPrefetch(extra),
        crashCounts: events.crashCounts,
      };
    },
    claim: (name, claimant) => claim(link, name, claimant),
    backlog: (subscription) => backlog(link, groupOf(subscription)),
    deadLetters: (topic, binding) => deadLetters(link, stores.of(topic, binding), topic),
    subscriptionStore: new JetStreamSubscriptions(
      link,
      stores,
      () => subjects.inboxPrefix + uniqueName(),
    ),
    flush: () => link.flush(),
    close: () => link.close(),
  };
}
