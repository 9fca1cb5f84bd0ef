import type {
  Packet,
  QueuedBatch,
  Subscription,
  SubscriptionStore,
} from "@waybill/waybill/adapter";
import type { Link } from "./link.ts";

/** A group is a row, and its events and members go with it. No group has an address. */
export function subscriptionStore(link: Link): SubscriptionStore {
  const { namespace } = link;

  async function find({ group, pattern, binding }: Subscription) {
    if (binding) return undefined;
    const [row] = await link.run((sql) =>
      sql<{ id: number; running: boolean }[]>`select id, exists (
          select from waybill.members join waybill.buses using (instance)
          where group_id = groups.id and expires > now()) as running
        from waybill.groups
        where namespace = ${namespace} and name = ${group} and pattern = ${pattern}
          and owner is null`
    );
    return row;
  }

  return {
    list: async (binding) =>
      binding
        ? []
        : await link.run((sql) =>
          sql<{ group: string; pattern: string }[]>`select name as "group", pattern
          from waybill.groups where namespace = ${namespace} and owner is null`
        ),
    async describe(subscription) {
      const found = await find(subscription);
      return found && { running: found.running };
    },
    async *read(subscription) {
      const found = await find(subscription);
      if (found) yield* batchesOf(link, found.id);
    },
    async delete(subscription) {
      const found = await find(subscription);
      if (found) await link.run((sql) => sql`delete from waybill.groups where id = ${found.id}`);
    },
  };
}

/** The tables do not say when a group was declared, so no event has `afterSuccessor`. */
async function* batchesOf(link: Link, group: number): AsyncGenerator<QueuedBatch> {
  const [{ last }] = await link.run((sql) => sql`select max(id) as last from waybill.events`);
  for (let after = "0";;) {
    const rows = await link.run((sql) =>
      sql<(Packet & { id: string })[]>`select id, topic, headers, payload from waybill.events
        where group_id = ${group} and id > ${after} and id <= ${last} order by id limit 32`
    );
    if (rows.length === 0) return;
    yield {
      events: rows.map((row) => ({ ...row, payload: new Uint8Array(row.payload) })),
      async remove(events) {
        const ids = `{${events.map(({ id }) => id)}}`;
        await link.run((sql) =>
          sql`delete from waybill.events where id = any (${ids}::text::bigint[])`
        );
      },
    };
    after = rows.at(-1)!.id;
  }
}
