// Puts copies of messages at the back of their queue, where a delivery limit forbids returning them.
import { Buffer } from "node:buffer";
import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { safeName } from "../_shared/safe_name.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import type { ConfirmChannel, Message, Options } from "./client.ts";
import { failureOf } from "./failure.ts";
import { USER_ID } from "./foreign_properties.ts";
import type { Session } from "./session.ts";
import { ACQUIRED_COUNT, DELIVERY_COUNT } from "./wire.ts";

const LONGEST_NAME = 180;

/** Rejects if the server takes no messages from this user now, as in an alarm. */
export async function checkRequeueing(session: Session): Promise<void> {
  const blocked = deferred<never>();
  const block = (cause: string) => blocked.reject(new WaybillError("unavailable", cause));
  if (session.alarm) throw new WaybillError("unavailable", session.alarm);
  session.sending.on("blocked", block);
  const confirmed = withWriter(session, (writer) => {
    // No queue has the empty name.
    writer.publish("", "", Buffer.of());
    return answerWithin(session.patience, session.signal, writer.waitForConfirms());
  });
  await Promise.race([confirmed, blocked.promise]).finally(() =>
    session.sending.off("blocked", block)
  );
}

/**
 * Copies `messages` in order, and calls `copied` with those whose copies are confirmed. It rejects
 * with the reason if any is left over.
 */
export async function requeue(
  session: Session,
  queue: string,
  messages: readonly Message[],
  atOnce: number,
  copied: (messages: Message[]) => unknown,
): Promise<void> {
  if (messages.some(({ properties }) => isInexact(properties))) {
    const reason = "an integer past 2^53, or text that is not UTF-8, cannot be copied exactly";
    session.log.warn("header altered", { queue, reason });
  }
  const exchange = messages.some(needsExchange) ? await declareExchange(session, queue) : "";
  await withWriter(session, async (writer) => {
    let returned = false;
    writer.on("return", () => returned = true);
    const copy = (message: Message) =>
      new Promise<boolean>((resolve) => {
        const [through, key] = needsExchange(message)
          ? [exchange, message.fields.routingKey]
          : ["", queue];
        const confirm = (error: unknown) => resolve(!error && !returned);
        writer.publish(through, key, message.content, optionsOf(message), confirm);
      });
    for (let at = 0; at < messages.length; at += atOnce) {
      const batch = messages.slice(at, at + atOnce);
      const confirming = Promise.all(batch.map(copy));
      const confirmed = await answerWithin(session.patience, session.signal, confirming);
      await copied(batch.filter((_, index) => confirmed[index]));
      if (confirmed.includes(false)) throw new WaybillError("unavailable", "a copy was not taken");
    }
  });
}

/** amqplib reads a 64-bit integer as a number and any string as UTF-8. */
function isInexact(value: unknown): boolean {
  if (typeof value === "string") return value.includes("\ufffd");
  if (typeof value === "number") return Number.isInteger(value) && !Number.isSafeInteger(value);
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return false;
  return Object.values(value).some(isInexact);
}

/** The routing key is the topic, so it must stay. A `CC` header would lead to other queues too. */
function needsExchange({ fields, properties }: Message): boolean {
  return fields.exchange !== "" || properties.headers?.CC !== undefined;
}

/** It leads to `queue` alone, whatever the routing key, and is deleted with it. */
function declareExchange(session: Session, queue: string): Promise<string> {
  const exchange = `waybill.requeue.${safeName([queue], LONGEST_NAME)}`;
  return session.aside(async (channel) => {
    await channel.assertExchange(exchange, "fanout", { autoDelete: true });
    await channel.bindQueue(queue, exchange, "");
    return exchange;
  }).catch((error) => Promise.reject(failureOf(error)));
}

function optionsOf({ properties: { userId, ...properties } }: Message): Options.Publish {
  const { [DELIVERY_COUNT]: _, [ACQUIRED_COUNT]: __, ...headers } = properties.headers ?? {};
  // The server refuses another's `user_id`.
  if (userId !== undefined) headers[USER_ID] = userId;
  return { ...properties, headers, persistent: true, mandatory: true };
}

async function withWriter(session: Session, work: (writer: ConfirmChannel) => Promise<void>) {
  const opening = session.confirmChannel();
  let refusal: unknown;
  try {
    const writer = await answerWithin(session.patience, session.signal, opening);
    // Only the channel's own error says why the server refused.
    await work(writer.on("error", (error) => refusal = error));
  } catch (error) {
    throw failureOf(refusal ?? error);
  } finally {
    session.briefly(async () => await (await opening).close());
  }
}
