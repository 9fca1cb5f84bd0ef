import { createHash } from "node:crypto";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Binding, StoredPacket } from "../../core/packet.ts";
import { failureOf } from "./failure.ts";
import { type Layout, routeOf } from "./layout.ts";
import type { Link } from "./link.ts";
import { browse } from "./queue_reader.ts";
import { lockForReading } from "./reading_lock.ts";
import { eventOf } from "./wire.ts";

/** The archive holds every group's letters, so all are read to find those on `topic`. */
export async function* deadLetters(
  link: Link,
  layout: Layout,
  topic: string,
  binding?: Binding,
): AsyncGenerator<StoredPacket> {
  const { address, exchange } = routeOf(binding);
  if (exchange && address === undefined) {
    throw new WaybillError(
      "config",
      `the exchange "${exchange}" keeps nothing; give the route its queue as an address`,
    );
  }
  const queue = address ?? layout.archive;
  const { session, unlock } = await link.withSession(async (session) => (
    { session, unlock: await lockForReading(session, layout.archive) }
  ));
  try {
    if (!await session.has("checkQueue", queue)) return;
    for await (const { message, remove } of browse(session, layout, queue)) {
      if (address === undefined && message.fields.routingKey !== topic) continue;
      // A queue has no positions by which to name a plain client's message.
      const id = message.properties.messageId ??
        createHash("sha256").update(message.content).digest("hex").slice(0, 16);
      yield { ...eventOf(message), topic, id, remove };
    }
  } catch (error) {
    throw failureOf(error);
  } finally {
    // It fails only when the connection does, and the lock goes with that.
    await unlock().catch(ignore);
  }
}
