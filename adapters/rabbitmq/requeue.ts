// Puts copies of messages at the back of their queue, where a delivery limit forbids returning them.
import { Buffer } from "node:buffer";
import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { safeName } from "../_shared/safe_name.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import { store } from "./bypass.ts";
import type { ConfirmChannel, Message } from "./client.ts";
import { failureOf } from "./failure.ts";
import { ROUTING_KEY, USER_ID } from "./foreign_properties.ts";
import type { Destination } from "./layout.ts";
import type { Properties } from "./publish_frames.ts";
import type { Session } from "./session.ts";
import { ACQUIRED_COUNT, DELIVERY_COUNT, textsOf } from "./wire.ts";

const LONGEST_NAME = 180;

type Copy = Omit<Properties, "headers"> & { headers: Record<string, unknown> };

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
  const exchange = await exchangeFor(session, queue, messages);
  await withWriter(session, async (writer) => {
    let returned = false;
    writer.on("return", () => returned = true);
    const copy = async (batch: readonly Message[]) => {
      const confirms: Promise<boolean>[] = [];
      for (const message of batch) {
        const to = exchange !== "" && needsExchange(message)
          ? { exchange, routingKey: message.fields.routingKey }
          : { exchange: "", routingKey: queue };
        const { promise, resolve } = deferred<boolean>();
        const confirm = (error: unknown) => resolve(!error && !returned);
        const properties = propertiesOfCopy(message, to);
        try {
          writer.publish(to.exchange, to.routingKey, message.content, properties, confirm);
        } catch {
          // The two ways to write keep no order with each other.
          await Promise.all(confirms);
          storeWithTextHeaders(session, queue, writer, to, message, confirm);
          await promise;
        }
        confirms.push(promise);
      }
      return await Promise.all(confirms);
    };
    for (let at = 0; at < messages.length; at += atOnce) {
      const batch = messages.slice(at, at + atOnce);
      const confirmed = await answerWithin(session.patience, session.signal, copy(batch));
      await copied(batch.filter((_, index) => confirmed[index]));
      if (confirmed.includes(false)) throw new WaybillError("unavailable", "a copy was not taken");
    }
  });
}

/** For what amqplib reads and cannot write, such as more than 64 KiB of headers. */
function storeWithTextHeaders(
  { log }: Session,
  queue: string,
  writer: ConfirmChannel,
  to: Destination,
  message: Message,
  confirm: (error: unknown) => void,
): void {
  const { headers, ...properties } = propertiesOfCopy(message, to);
  try {
    store(writer, to, message.content, { ...properties, headers: textsOf(headers) }, confirm);
  } catch (error) {
    return confirm(error);
  }
  if (Object.values(headers).every((value) => typeof value === "string")) return;
  log.warn("header altered", { queue, reason: "a message could be copied only with text headers" });
}

/** amqplib reads a 64-bit integer as a number and any string as UTF-8. */
function isInexact(value: unknown): boolean {
  if (typeof value === "string") return value.includes("\ufffd");
  if (typeof value === "number") return Number.isInteger(value) && !Number.isSafeInteger(value);
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return false;
  return Object.values(value).some(isInexact);
}

/** The routing key is the topic, so it must stay. A `CC` header would lead to other queues too. */
function needsExchange(message: Message): boolean {
  return message.fields.exchange !== "" || hasCC(message);
}

function hasCC({ properties }: Message): boolean {
  return properties.headers?.CC !== undefined;
}

/** A user who may only read a route's queue cannot bind it, and has the default exchange alone. */
async function exchangeFor(
  session: Session,
  queue: string,
  messages: readonly Message[],
): Promise<string> {
  if (!messages.some(needsExchange)) return "";
  try {
    return await declareExchange(session, queue);
  } catch (error) {
    const { code, message } = failureOf(error);
    if (code !== "unauthorized" || messages.some(hasCC)) throw error;
    session.log.warn("copies have their routing key in a header", { queue, error: message });
    return "";
  }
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

function propertiesOfCopy(message: Message, to: Destination): Copy {
  const { fields: { routingKey }, properties: { userId, ...properties } } = message;
  const { [DELIVERY_COUNT]: _, [ACQUIRED_COUNT]: __, ...headers } = properties.headers ?? {};
  // The server refuses another's `user_id`.
  if (userId !== undefined) headers[USER_ID] = userId;
  if (to.routingKey !== routingKey) headers[ROUTING_KEY] = routingKey;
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
