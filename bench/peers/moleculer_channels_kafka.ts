import { compete } from "../round.ts";
import { clientConfig, createTopics, PARTITIONS, SHORT_POLLS } from "./kafka.ts";
import { moleculerEvents } from "./moleculer_channels.ts";

await compete(async (url, stack) => {
  await createTopics(url, ["moleculer_tick"], PARTITIONS);
  const kafka = { fromBeginning: true, partitionsConsumedConcurrently: PARTITIONS, ...SHORT_POLLS };
  return await moleculerEvents({ type: "Kafka", options: { kafka: clientConfig(url) } }, stack, {
    channel: { kafka },
    send: { acks: -1 },
  });
});
