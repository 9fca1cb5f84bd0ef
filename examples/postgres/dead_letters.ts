import type { Packet, StoredPacket } from "@waybill/waybill/adapter";
import type { Link } from "./link.ts";

type Row = Packet & { id: string; stored: Date };

/** Reads a page at a time, up to the letter that was last when it began. */
export async function* deadLetters(link: Link, topic: string): AsyncGenerator<StoredPacket> {
  const [{ last }] = await link.run((sql) => sql`select max(id) as last from waybill.dead_letters`);
  for (let after = "0";;) {
    const rows = await link.run((sql) =>
      sql<Row[]>`select * from waybill.dead_letters
        where namespace = ${link.namespace} and topic = ${topic} and id > ${after} and id <= ${last}
        order by id limit 32`
    );
    if (rows.length === 0) return;
    for (const { id, headers, payload, stored } of rows) {
      const remove = async () => {
        await link.run((sql) => sql`delete from waybill.dead_letters where id = ${id}`);
      };
      yield { id, topic, headers, payload: new Uint8Array(payload), time: +stored, remove };
      after = id;
    }
  }
}
