// The ceiling for this client: direct reply-to and a Map, with no headers, timeouts or errors.
import { Buffer } from "node:buffer";
import { compete } from "../round.ts";
import { amqpConnection } from "./amqp_connection.ts";

const replyTo = "amq.rabbitmq.reply-to";

await compete(async (url, stack) => {
  const open = async () => await (await amqpConnection(url, stack)).createChannel();
  const [server, caller] = [await open(), await open()];
  const { queue } = await server.assertQueue("", { exclusive: true });
  await server.consume(queue, ({ content, properties: { replyTo, correlationId } }) => {
    const answer = Buffer.from(JSON.stringify(JSON.parse(content.toString())));
    server.sendToQueue(replyTo, answer, { correlationId });
  }, { noAck: true });

  const waiting = new Map<string, (answer: unknown) => void>();
  await caller.consume(replyTo, ({ content, properties: { correlationId } }) => {
    waiting.get(correlationId)?.(JSON.parse(content.toString()));
    waiting.delete(correlationId);
  }, { noAck: true });
  let count = 0;
  return (body) =>
    new Promise((resolve) => {
      const correlationId = String(count++);
      waiting.set(correlationId, resolve);
      caller.sendToQueue(queue, Buffer.from(JSON.stringify(body)), { replyTo, correlationId });
    });
});
