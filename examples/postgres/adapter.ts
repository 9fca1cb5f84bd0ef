import {
  type Adapter,
  type Binding,
  type BrokerSettings,
  type Host,
  type Outgoing,
  WaybillError,
} from "@waybill/waybill/adapter";
import { Batches, toJson } from "./batches.ts";
import { deadLetters } from "./dead_letters.ts";
import { Inbox } from "./inbox.ts";
import { Link } from "./link.ts";
import { Member } from "./member.ts";
import { subscriptionStore } from "./subscription_store.ts";

export async function connectPostgres(settings: BrokerSettings, host: Host): Promise<Adapter> {
  if (settings.hosts.length > 1) throw new WaybillError("config", "give one host, not several");
  const link = new Link(settings, host);
  const inbox = new Inbox(link);
  link.dependants.add(inbox);
  await link.open();

  const { namespace } = link;
  const events = new Batches<Outgoing>((batch) => store(link, batch));
  const acks = new Batches<string>((ids) =>
    link.run((sql) =>
      sql`delete from waybill.events where id = any (${`{${ids}}`}::text::bigint[])`
    )
  );

  return {
    capabilities: {
      durable: true,
      partitioned: false,
      countsDeliveries: true,
      extendsPrefetch: true,
      detectsNoListener: true,
      arbitrates: true,
    },
    async publish(event) {
      refuseAddress(event.binding);
      await events.add(event, event.payload.length);
    },
    call(call, slot) {
      refuseAddress(call.binding);
      inbox.call(call, slot);
    },
    async declare({ group, pattern, broadcast, binding }) {
      refuseAddress(binding);
      if (broadcast) return;
      await link.patiently(() =>
        link.run((sql) => sql`select waybill.declare(${namespace}, ${group}, ${pattern}, null)`)
      );
    },
    async consume(subscription, receiver) {
      refuseAddress(subscription.binding);
      const member = new Member(link, inbox, acks, subscription, receiver);
      await link.patiently(() => member.restore()).catch(async (error) => {
        await member.close();
        throw error;
      });
      return member;
    },
    async claim(name, claimant) {
      // The update changes nothing. It is there so that the first claimant is returned.
      const [first] = await link.run((sql) =>
        sql`insert into waybill.claims values (${namespace}, ${name}, ${claimant})
          on conflict (namespace, name) do update set name = excluded.name returning claimant`
      );
      return first.claimant === claimant;
    },
    async backlog({ group, pattern, binding }) {
      refuseAddress(binding);
      const [found] = await link.run((sql) =>
        sql`select (select count(*) from waybill.events where group_id = groups.id)
          from waybill.groups
          where namespace = ${namespace} and name = ${group} and pattern = ${pattern}`
      );
      return found && { events: Number(found.count), includesLeased: true };
    },
    deadLetters(topic, binding) {
      refuseAddress(binding);
      return deadLetters(link, topic);
    },
    subscriptionStore: subscriptionStore(link),
    flush: () =>
      link.briefly(
        Promise.all([acks.flush(), inbox.outgoing.flush(), link.run((sql) => sql`select`)]),
      ),
    close: () => link.close(),
  };
}

/** One statement is one transaction: when it returns, every group has its copy on disk. */
async function store(link: Link, events: Outgoing[]): Promise<void> {
  const batch = events.filter(({ withdrawn }) => !withdrawn)
    .map((event) => ({ topic: event.topic, ...toJson(event) }));
  const results = await link.run((sql) =>
    sql`select topic, waybill.publish(${link.namespace}, topic, decode(payload, 'base64'), headers)
      from jsonb_to_recordset(${sql.json(batch)}) as (topic text, payload text, headers json)`
  );
  for (const { topic, publish: routed } of results) if (!routed) link.host.unrouted(topic);
}

function refuseAddress(binding?: Binding): void {
  if (binding?.address === undefined) return;
  throw new WaybillError("config", "PostgreSQL has no addresses; remove address from the route");
}
