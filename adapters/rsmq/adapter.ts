import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { claim } from "../_redis/claim.ts";
import { Inbox } from "../_redis/inbox.ts";
import { Link } from "../_redis/link.ts";
import { backlog } from "./backlog.ts";
import { Caller } from "./caller.ts";
import { deadLetters } from "./dead_letters.ts";
import { declareGroup } from "./declare_queue.ts";
import { Destinations } from "./destinations.ts";
import { addressOf, Layout } from "./layout.ts";
import { listenForCalls } from "./listen_for_calls.ts";
import { Poller } from "./poller.ts";
import { Presence } from "./presence.ts";
import { QueueConsumer } from "./queue_consumer.ts";
import { Replication } from "./replication.ts";
import { serverWarnings } from "./server_warnings.ts";
import { RsmqSubscriptions } from "./subscription_store.ts";

const DEFAULT_POLL = 1000;

export async function connectRsmq(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const layout = new Layout(settings);
  const poll = settings.options.poll as number | undefined ?? DEFAULT_POLL;
  if (poll < 1) throw new WaybillError("config", `poll must be 1 ms or more; received ${poll}`);
  const link = await Link.open(settings, host);
  const inbox = await Inbox.open(link, host).catch(async (error) => {
    await link.close();
    throw error;
  });
  const warnings = await serverWarnings(link);
  const replication = new Replication(link, layout);
  const destinations = new Destinations(replication, layout, host);
  const caller = new Caller(link, layout, inbox, host);
  const presence = new Presence(link);
  // A lapsed lease is announced by nobody either.
  const poller = new Poller(link, Math.min(poll, settings.lease / 3));
  let members = 0;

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
    warnings,
    destination: (event) => destinations.of(event),
    publish: (event) => destinations.publish(event),
    call: (call, slot) => caller.call(call, slot),
    async declare(subscription) {
      if (subscription.broadcast) return;
      const group = layout.groupOf(subscription, settings.instance);
      await declareGroup(link, replication, group);
    },
    async consume(subscription, receiver) {
      const group = layout.groupOf(subscription, `${settings.instance}-${members++}`);
      const events = new QueueConsumer(link, group, receiver, poller, presence);
      let stopCalls: (() => Promise<void>) | undefined;
      try {
        await events.open(replication);
        if (subscription.calls) {
          stopCalls = await listenForCalls(link, group, receiver, inbox, presence);
        }
      } catch (error) {
        await events.stop();
        await events.close();
        throw error;
      }
      destinations.reads(subscription);
      events.start();
      return {
        stop: async () => void await Promise.all([events.stop(), stopCalls?.()]),
        close: () => events.close(),
        extendPrefetch: (extra) => events.extendPrefetch(extra),
        crashCounts: events.crashCounts,
      };
    },
    claim: (name, claimant) => claim(link, `${layout.index}claim:${name}`, claimant),
    backlog: (subscription) => backlog(link, layout.groupOf(subscription, settings.instance)),
    deadLetters: (topic, binding) =>
      deadLetters(link, layout.prefix + (addressOf(binding) ?? layout.deadQueue(topic)), topic),
    subscriptionStore: new RsmqSubscriptions(link, layout, settings.namespace),
    flush: () => link.flush(),
    close: () => link.close(),
  };
}
