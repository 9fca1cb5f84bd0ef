import {
  type Frame,
  type Outgoing,
  type Packet,
  type Receiver,
  type ReturnPath,
  WaybillError,
} from "@waybill/waybill/adapter";
import { Batches, toJson } from "./batches.ts";
import type { Dependant, Link } from "./link.ts";

const AT_ONCE = 200;

/** A call has a topic; a frame has an inbox and a slot. Answers go to the slot `back`. */
type Address = { topic?: string; group?: string; to?: string; slot?: string; back?: string };
type Row = Packet & { member: string | null; slot: string; sender: string; back: string | null };

/** Calls and their answers. Mail is deleted as it is read, so it arrives at most once. */
export class Inbox implements Dependant {
  /** Who takes the calls for each member of this bus, by the member's id. */
  readonly receivers = new Map<string, Receiver>();
  readonly outgoing = new Batches<{ address: Address; frame: Frame | Outgoing }>((items) =>
    this.#post(items.filter(({ frame }) => !("withdrawn" in frame && frame.withdrawn)))
  );
  readonly #collections = new Batches<void>(() => this.#collect());

  constructor(private readonly link: Link) {}

  call(call: Outgoing, back: string): void {
    const address = { topic: call.topic, group: call.group, back };
    this.outgoing.add({ address, frame: call }, call.payload.length)
      .catch((error) => this.link.host.fail(back, error));
  }

  notified(text: string): void {
    if (text === `mail ${this.link.settings.instance}`) this.collect().catch(() => {});
  }

  restore(): Promise<void> {
    return this.collect();
  }

  /** Hands over all that has been posted so far. */
  collect(): Promise<void> {
    return this.#collections.add();
  }

  #pathTo(to: string, slot: string): ReturnPath {
    return {
      // The core notices a frame that was lost with the link.
      send: (frame, back) =>
        void this.outgoing.add({ address: { to, slot, back }, frame }, frame.payload.length)
          .catch(() => {}),
    };
  }

  async #post(items: { address: Address; frame: Frame }[]): Promise<void> {
    const { namespace, settings: { instance }, host } = this.link;
    const batch = items.map(({ address, frame }) => ({ ...address, ...toJson(frame) }));
    const results = await this.link.run((sql) =>
      sql`select waybill.post(${namespace}, ${instance}, item) as taken
        from jsonb_array_elements(${sql.json(batch)}) as item`
    );
    batch.forEach(({ back }, index) => {
      if (!results[index].taken) {
        host.fail(back!, new WaybillError("no_listener", "nobody listens"));
      }
    });
  }

  async #collect(): Promise<void> {
    const { settings: { instance }, host } = this.link;
    let rows: Row[];
    do {
      rows = await this.link.run((sql) =>
        sql<Row[]>`with taken as (
          delete from waybill.mail where instance = ${instance} and id in (
            select id from waybill.mail where instance = ${instance} order by id limit ${AT_ONCE})
          returning *)
        select * from taken order by id`
      );
      for (const { member, topic, slot, sender, back, headers, payload } of rows) {
        const frame = { headers, payload: new Uint8Array(payload) };
        const replyTo = back === null ? undefined : this.#pathTo(sender, back);
        if (member === null) host.receive(slot, frame, replyTo);
        else this.receivers.get(member)?.call({ topic, ...frame }, replyTo!);
      }
    } while (rows.length === AT_ONCE);
  }
}
