// amqplib's `publish` makes each message's headers the prototype of another object, which V8 is
// slow to do and to collect. These go to the step below it.
import { Buffer } from "node:buffer";
import type { Channel, ConfirmChannel, Options } from "./client.ts";
import type { Destination } from "./layout.ts";

/** Without the options that only `publish` understands. */
export type Properties =
  & Pick<Options.Publish, "contentType" | "headers" | "correlationId" | "replyTo" | "messageId">
  & { deliveryMode?: number; expiration?: string; mandatory?: boolean };

interface Insides {
  sendMessage(fields: object, properties: Properties, content: Uint8Array): void;
  pushConfirmCallback(confirm: (error: unknown) => void): void;
}

const PERSISTENT = 2;

export function send(
  channel: Channel,
  { exchange, routingKey }: Destination,
  payload: Uint8Array,
  properties: Properties,
): void {
  const fields = { exchange, routingKey, mandatory: properties.mandatory };
  const content = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  (channel as unknown as Insides).sendMessage(fields, properties, content);
}

/** Sends a message to be kept on disk, or returned if no queue takes it. */
export function store(
  channel: ConfirmChannel,
  to: Destination,
  payload: Uint8Array,
  properties: Properties,
  confirm: (error: unknown) => void,
): void {
  properties.deliveryMode = PERSISTENT;
  properties.mandatory = true;
  send(channel, to, payload, properties);
  (channel as unknown as Insides).pushConfirmCallback(confirm);
}
