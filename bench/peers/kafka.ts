// What the peers that use kafkajs share.
import { connect } from "node:net";
import kafkajs, { type Consumer, type KafkaConfig } from "kafkajs";

/** As many as Waybill gives a topic of events. */
export const PARTITIONS = 6;

/** A consumer waits for its last poll before it closes. A poll still ends with its first record. */
export const SHORT_POLLS = { maxWaitTimeInMs: 100 };

export function clientConfig(url: string): KafkaConfig {
  return {
    brokers: [new URL(url).host],
    logLevel: kafkajs.logLevel.NOTHING,
    // kafkajs's own sockets leave Nagle's algorithm on.
    socketFactory: ({ host, port, onConnect }) => connect({ host, port }, onConnect).setNoDelay(),
  };
}

/** Topics that an earlier round created are emptied, so that they can be read from the start. */
export async function createTopics(url: string, names: string[], numPartitions = 1): Promise<void> {
  const admin = new kafkajs.Kafka(clientConfig(url)).admin();
  await admin.connect();
  if (!await admin.createTopics({ topics: names.map((topic) => ({ topic, numPartitions })) })) {
    for (const topic of names) {
      await admin.deleteTopicRecords({ topic, partitions: await admin.fetchTopicOffsets(topic) });
    }
  }
  await admin.disconnect();
}

/** A producer, and a consumer of a new topic from its first record. */
export async function connectBoth(url: string, partitions: number, stack: AsyncDisposableStack) {
  const topic = `bare-${crypto.randomUUID()}`;
  await createTopics(url, [topic], partitions);
  const kafka = new kafkajs.Kafka(clientConfig(url));
  const disconnect = (client: Pick<Consumer, "disconnect">) => client.disconnect();
  const producer = stack.adopt(kafka.producer(), disconnect);
  const consumer = stack.adopt(kafka.consumer({ groupId: topic, ...SHORT_POLLS }), disconnect);
  await Promise.all([producer.connect(), consumer.connect()]);
  await consumer.subscribe({ topic, fromBeginning: true });
  return { topic, producer, consumer };
}
