import type { Consumer, Packet, Receiver, Subscription } from "@waybill/waybill/adapter";
import { Batches } from "./batches.ts";
import type { Inbox } from "./inbox.ts";
import type { Dependant, Link } from "./link.ts";
import type { Session } from "./session.ts";

/** One statement takes about this much, so that the heartbeat behind it is not held up for long. */
const MOST_BYTES = 4_000_000;

type Row = Packet & { id: string; deliveries: number };

/** A row of `members`, and how many events it holds. It lasts as long as its session. */
interface Seat {
  readonly id: string;
  readonly group: number;
  readonly session: Session;
  held: number;
}

/** One listener's place in its group: takes events up to its prefetch, and settles them. */
export class Member implements Consumer, Dependant {
  readonly #takes = new Batches<void>(() => this.#take());
  readonly #joins = new Batches<void>(() => this.#join());
  /** A broadcast listener is a group of one, which goes when its bus does. */
  readonly #name: string;
  #seat?: Seat;
  #stopped = false;
  #extra = 0;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly acks: Batches<string>,
    private readonly subscription: Subscription,
    private readonly receiver: Receiver,
  ) {
    this.#name = subscription.broadcast ? `@${crypto.randomUUID()}` : subscription.group;
    link.dependants.add(this);
  }

  restore(): Promise<void> {
    return this.#joins.add();
  }

  notified(text: string): void {
    if (text === `group ${this.#seat?.group}`) this.#wake();
  }

  extendPrefetch(extra: number): void {
    const grew = extra > this.#extra;
    this.#extra = extra;
    if (grew) this.#wake();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.link.briefly((async () => {
      await Promise.all([this.#joins.flush(), this.#takes.flush()]);
      const id = this.#seat?.id ?? null;
      await this.link.run((sql) => sql`update waybill.members set calls = false where id = ${id}`);
      await this.inbox.collect();
    })());
  }

  async close(): Promise<void> {
    this.link.dependants.delete(this);
    if (!this.#seat) return;
    const { id, group } = this.#seat;
    this.inbox.receivers.delete(id);
    await this.link.briefly(
      this.acks.flush().then(() =>
        this.link.run((sql) =>
          this.subscription.broadcast
            ? sql`delete from waybill.groups where id = ${group}`
            : sql`delete from waybill.members where id = ${id}`
        )
      ),
    );
  }

  async #join(): Promise<void> {
    const { namespace, session, settings: { instance } } = this.link;
    if (this.#stopped || (session && session === this.#seat?.session)) return;
    const { pattern, broadcast, calls } = this.subscription;
    const owner = broadcast ? instance : null;
    const [{ id, group_id: group }] = await this.link.run((sql) =>
      sql`insert into waybill.members (instance, calls, group_id)
        values (${instance}, ${calls}, waybill.declare(${namespace}, ${this.#name}, ${pattern}, ${owner}))
        returning id, group_id`
    );
    if (this.#seat) this.inbox.receivers.delete(this.#seat.id);
    this.inbox.receivers.set(id, this.receiver);
    this.#seat = { id, group, session: session!, held: 0 };
    this.#wake();
  }

  /** If it fails, a new session starts afresh, so no event stays held by mistake. */
  #wake(): void {
    const session = this.#seat?.session;
    this.#takes.add().catch((error) => session?.end(error));
  }

  async #take(): Promise<void> {
    const { link } = this, seat = this.#seat!;
    const room = this.subscription.prefetch + this.#extra - seat.held;
    if (this.#stopped || room <= 0) return;
    // SKIP LOCKED lets the members of a group take different events at the same moment.
    const rows = await seat.session.run((sql) =>
      sql<Row[]>`with
        free as materialized (
          select id, length(payload) as size from waybill.events
          where group_id = ${seat.group} and holder is null
          order by id limit ${room} for update skip locked),
        placed as (select id, sum(size) over (order by id) - size as start from free),
        taken as (
          update waybill.events set holder = ${seat.id}, deliveries = deliveries + 1
          where id = any (array(select id from placed where start < ${MOST_BYTES})) returning *)
      select id, topic, headers, payload, deliveries from taken order by id`
    );
    seat.held += rows.length;
    if (rows.reduce((bytes, { payload }) => bytes + payload.length, 0) >= MOST_BYTES) this.#wake();
    const settled = () => {
      seat.held--;
      this.#wake();
    };
    for (const row of rows) {
      this.receiver.event({
        ...row,
        payload: new Uint8Array(row.payload),
        get lost() {
          return link.session !== seat.session;
        },
        // Ids are never used again, so even a late acknowledgement settles only this event.
        ack: () => void this.acks.add(row.id).then(settled, (error) => seat.session.end(error)),
        release: () =>
          void seat.session.run((sql) =>
            sql`update waybill.events set holder = null where id = ${row.id} and holder = ${seat.id}`
          ).then(settled, (error) => seat.session.end(error)),
      });
    }
  }
}
