import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { Arrivals } from "./arrivals.ts";
import { backlog } from "./backlog.ts";
import { Claims } from "./claim.ts";
import { deadLetters } from "./dead_letters.ts";
import { declareGroup } from "./declare_group.ts";
import { failureOf, notConnected } from "./failure.ts";
import { Inbox } from "./inbox.ts";
import { Layout } from "./layout.ts";
import { Link } from "./link.ts";
import { listen } from "./listener.ts";
import { Publisher } from "./publisher.ts";
import { Registry } from "./registry.ts";
import { RabbitMqSubscriptions } from "./subscription_store.ts";

export async function connectRabbitMq(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const link = await Link.open(settings, host);
  const layout = new Layout(settings);
  const inbox = new Inbox(link, layout);
  const publisher = new Publisher(link, layout);
  const claims = new Claims(link);
  const registry = new Registry(link, layout);
  const subscriptions = new RabbitMqSubscriptions(link, layout, registry);
  link.dependants.add(inbox).add(publisher).add(registry);
  try {
    if (!link.session) throw notConnected();
    await inbox.restore(link.session);
  } catch (error) {
    await link.close();
    throw failureOf(error);
  }

  return {
    capabilities: {
      durable: true,
      partitioned: false,
      countsDeliveries: layout.quorum,
      countsCrashes: true,
      extendsPrefetch: true,
      detectsNoListener: true,
      arbitrates: true,
    },
    destination: (event) => publisher.destination(event),
    publish: (event) => publisher.publish(event),
    call: (call, slot) => inbox.call(call, slot),
    async declare(subscription) {
      if (subscription.broadcast) return;
      await link.withSession((session) => declareGroup(session, layout, subscription));
      registry.add(subscription);
    },
    async consume(subscription, receiver) {
      const arrivals = new Arrivals(
        subscription,
        subscriptions.watch(subscription, receiver),
        inbox,
        layout.quorum,
        host.log,
      );
      const consumer = await listen(link, layout, subscription, arrivals);
      registry.add(subscription);
      return consumer;
    },
    claim: (name, claimant) => claims.claim(name, claimant),
    backlog: (subscription) => backlog(link, layout, subscription),
    deadLetters: (topic, binding) => deadLetters(link, layout, topic, binding),
    subscriptionStore: subscriptions,
    flush: () => link.flush(),
    async close() {
      await registry.close();
      await link.close();
    },
  };
}
