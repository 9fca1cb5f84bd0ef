import { Buffer } from "node:buffer";
import { connect } from "npm:amqplib@2.4.4";
import type { Target } from "../conformance/mod.ts";

/** amqplib as it comes, with one confirming channel. */
export async function plainAmqp(url: string) {
  const connection = await connect(url, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  return Object.assign(channel, { [Symbol.asyncDispose]: () => connection.close() });
}

export const sendPlainAmqp: Target["sendPlain"] = async (event, to) => {
  const headers: Record<string, unknown> = Object.create(null);
  for (const [name, given] of event.headers) {
    const value = given instanceof Uint8Array ? Buffer.from(given) : given;
    headers[name] = name in headers ? [headers[name], value].flat() : value;
  }
  await using plain = await plainAmqp(typeof to === "string" ? to : to.url);
  const exchange = `waybill.events.${event.namespace}`;
  plain.publish(exchange, event.topic, Buffer.from(event.payload), { headers });
  await plain.waitForConfirms();
};
