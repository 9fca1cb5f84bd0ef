// The answer to queue.declare holds counts that the server must get from the queue, and it waits a
// minute for one whose node is gone. With `nowait` it only looks at its metadata. amqplib has no
// option for that, so this goes to the step below its `assertQueue`.
import type { Channel, Options } from "./client.ts";

/** The class and method of queue.declare. */
const QUEUE_DECLARE = 50 << 16 | 10;

interface ChannelInsides {
  sendImmediately(method: number, fields: object): void;
}

/** Like `assertQueue`, or `checkQueue` if passive. The channel must have no request open. */
export async function declareQueue(
  channel: Channel,
  queue: string,
  how: Options.AssertQueue | "passive",
): Promise<void> {
  const options = how === "passive" ? {} : how;
  const { durable = true, exclusive = false, autoDelete = false } = options;
  (channel as unknown as ChannelInsides).sendImmediately(QUEUE_DECLARE, {
    ticket: 0,
    queue,
    passive: how === "passive",
    durable,
    exclusive,
    autoDelete,
    nowait: true,
    // amqplib leaves out those that are undefined.
    arguments: {
      ...options.arguments,
      "x-expires": options.expires,
      "x-dead-letter-exchange": options.deadLetterExchange,
    },
  });
  // It changes nothing and needs no permission. Its answer comes after the declaration, or a
  // refusal takes its place.
  await channel.cancel("no consumer");
}
