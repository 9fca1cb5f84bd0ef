import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { isDead } from "../../core/pattern.ts";
import { claim } from "../_redis/claim.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { backlog } from "./backlog.ts";
import { Caller } from "./caller.ts";
import { Cluster } from "./cluster.ts";
import { DeadLetters } from "./dead_letters.ts";
import { groupId, Lane } from "./layout.ts";
import { Publisher } from "./publisher.ts";
import { Replies } from "./replies.ts";
import { RetentionCheck } from "./retention_check.ts";
import { withStreamback } from "./streamback/adapter.ts";
import { KafkaSubscriptions } from "./subscription_store.ts";
import { Subscriptions } from "./subscriptions.ts";
import { Topics } from "./topics.ts";

export async function connectKafka(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const cluster = new Cluster(settings, host);
  const replies = await openBoth(cluster, Replies.open(settings, host));
  const topics = new Topics(cluster);
  const { namespace } = settings;
  const lanes = { events: new Lane("events", namespace), calls: new Lane("calls", namespace) };
  const publisher = new Publisher(cluster, topics, "events");
  // With a publisher of their own, calls do not queue behind events.
  const caller = new Caller(new Publisher(cluster, topics, "calls"), lanes.calls, replies, host);
  const subscriptions = new Subscriptions(cluster, topics, lanes, replies);
  const store = new KafkaSubscriptions(cluster, topics, lanes.events);
  const deadLetters = new DeadLetters(cluster, topics, publisher);
  const retention = new RetentionCheck(cluster);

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
    destination: ({ topic, binding }) => binding?.address ?? topic,
    publish(event) {
      const topic = lanes.events.kafkaTopic(event.topic, event.binding);
      const stored = publisher.send(topic, event);
      return isDead(event.topic) ? stored.then(() => retention.check(topic)) : stored;
    },
    call: (call, slot) => caller.call(call, slot),
    declare: (subscription) =>
      store.noting(subscription, () => subscriptions.declare(subscription)),
    async consume(subscription, receiver) {
      const consumer = await store.noting(
        subscription,
        () => subscriptions.consume(subscription, receiver),
      );
      retention.check(lanes.events.deadLetterTopic(subscription.group));
      return consumer;
    },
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
    deadLetters(topic, binding) {
      const kafkaTopic = lanes.events.kafkaTopic(topic, binding);
      retention.check(kafkaTopic);
      return deadLetters.read(topic, kafkaTopic);
    },
    subscriptionStore: store,
    flush: async () => void await Promise.all([subscriptions.commit(), replies?.link.flush()]),
    async close() {
      cluster.close();
      await replies?.link.close();
    },
  };
  return withStreamback(adapter, replies?.link, host, settings.limits);
}

/** A final failure, such as a wrong password, goes before one that trying again could mend. */
async function openBoth(
  cluster: Cluster,
  opening: Promise<Replies | undefined>,
): Promise<Replies | undefined> {
  const failures = (await Promise.allSettled([cluster.open(), opening]))
    .flatMap((outcome) => outcome.status === "rejected" ? [outcome.reason] : []);
  if (failures.length === 0) return await opening;
  cluster.close();
  await opening.then((replies) => replies?.link.close(), () => {});
  throw failures.find((error) => !isUnavailable(error)) ?? failures[0];
}
