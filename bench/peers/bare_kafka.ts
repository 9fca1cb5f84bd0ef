// A call through Kafka and its answer through Redis, with no commits, timeouts or errors.
import { compete } from "../round.ts";
import { connectBoth } from "./kafka.ts";
import { connectRedis, openInbox } from "./redis.ts";

await compete(async (url, stack) => {
  const replies = new URL(url).searchParams.get("replies")!;
  const server = await connectRedis(replies, stack);
  const { topic, producer, consumer } = await connectBoth(url, 1, stack);
  await consumer.run({
    autoCommit: false,
    eachBatch({ batch }) {
      for (const { value } of batch.messages) {
        const { inbox, id, body } = JSON.parse(value!.toString());
        server.publish(inbox, JSON.stringify({ id, body }));
      }
      return Promise.resolve();
    },
  });
  return await openInbox(
    replies,
    stack,
    (value) => producer.send({ topic, messages: [{ value }] }),
  );
});
