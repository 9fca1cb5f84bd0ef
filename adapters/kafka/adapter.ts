import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { claim } from "../_redis/claim.ts";
import { backlog } from "./backlog.ts";
import { Caller } from "./caller.ts";
import { Cluster } from "./cluster.ts";
import { DeadLetters } from "./dead_letters.ts";
import { groupId, Lane } from "./layout.ts";
import { Publisher } from "./publisher.ts";
import { Replies } from "./replies.ts";
import { withStreamback } from "./streamback/adapter.ts";
import { KafkaSubscriptions } from "./subscription_store.ts";
import { Subscriptions } from "./subscriptions.ts";
import { Topics } from "./topics.ts";

export async function connectKafka(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const cluster = new Cluster(settings, host);
  const opening = Replies.open(settings, host);
  for (const outcome of await Promise.allSettled([cluster.open(), opening])) {
    if (outcome.status === "fulfilled") continue;
    cluster.close();
    await opening.then((replies) => replies?.link.close(), () => {});
    throw outcome.reason;
  }
  const replies = await opening;
  const topics = new Topics(cluster);
  const { namespace } = settings;
  const lanes = { events: new Lane("events", namespace), calls: new Lane("calls", namespace) };
  const publisher = new Publisher(cluster, topics);
  // With a publisher of their own, calls do not queue behind events.
  const caller = new Caller(new Publisher(cluster, topics), lanes.calls, replies, host);
  const subscriptions = new Subscriptions(cluster, topics, lanes, replies);
  const store = new KafkaSubscriptions(cluster, topics, lanes.events);
  const deadLetters = new DeadLetters(cluster, topics, publisher);

  const adapter: Adapter = {
    capabilities: {
      durable: true,
      partitioned: true,
      countsDeliveries: false,
      countsCrashes: true,
      extendsPrefetch: true,
      detectsNoListener: false,
      arbitrates: replies !== undefined,
      eventsOnly: replies === undefined,
    },
    publish: (event) => publisher.send(lanes.events.kafkaTopic(event.topic, event.binding), event),
    call: (call, slot) => caller.call(call, slot),
    declare: (subscription) =>
      store.noting(subscription, () => subscriptions.declare(subscription)),
    consume: (subscription, receiver) =>
      store.noting(subscription, () => subscriptions.consume(subscription, receiver)),
    claim: replies &&
      ((name, claimant) =>
        claim(replies.link, `waybill:claim:${namespace ?? ""}:${name}`, claimant)),
    backlog: (subscription) =>
      cluster.patiently(() =>
        backlog(
          cluster,
          topics,
          groupId(namespace, subscription),
          lanes.events.select(subscription),
        )
      ),
    deadLetters: (topic, binding) =>
      deadLetters.read(topic, lanes.events.kafkaTopic(topic, binding)),
    subscriptionStore: store,
    flush: async () => void await Promise.all([subscriptions.commit(), replies?.link.flush()]),
    async close() {
      cluster.close();
      await replies?.link.close();
    },
  };
  return withStreamback(adapter, replies?.link, host, settings.limits);
}
