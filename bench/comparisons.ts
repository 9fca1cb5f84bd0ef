export interface Comparison {
  readonly title: string;
  /** "memory", or a name that `deno task brokers` knows. */
  readonly broker: string;
  readonly inFlight: number;
  /** Programs under bench/ that call `compete`, by name. The first is compared with the others. */
  readonly contenders: Readonly<Record<string, string>>;
}

const callsOnNats = {
  "Waybill": "contenders/waybill_calls.ts",
  "Moleculer": "peers/moleculer_nats.ts",
  "NestJS": "peers/nestjs_nats.ts",
  "Bare client": "peers/bare_nats.ts",
};

const callsOnHttp = {
  "Waybill": "contenders/waybill_calls.ts",
  "Bare fetch": "peers/bare_http.ts",
};

export const comparisons: readonly Comparison[] = [
  { title: "Calls on NATS", broker: "nats", inFlight: 64, contenders: callsOnNats },
  { title: "One call at a time on NATS", broker: "nats", inFlight: 1, contenders: callsOnNats },
  {
    title: "Calls in memory",
    broker: "memory",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_calls.ts",
      "Moleculer (Fake)": "peers/moleculer_fake.ts",
    },
  },
  {
    title: "Calls across threads",
    broker: "memory",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_threads.ts",
      "postMessage": "peers/post_message.ts",
    },
  },
  ...["calls", "events"].map((work) => ({
    title: `Metrics on ${work} in memory`,
    broker: "memory",
    inFlight: 64,
    contenders: {
      "Metrics on": `contenders/waybill_counted_${work}.ts`,
      "Metrics off": `contenders/waybill_${work}.ts`,
    },
  })),
  {
    title: "Calls on Kafka with Redis",
    broker: "kafka",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_calls.ts",
      "Moleculer": "peers/moleculer_kafka.ts",
      "NestJS": "peers/nestjs_kafka.ts",
    },
  },
  {
    title: "One call at a time on Kafka with Redis",
    broker: "kafka",
    inFlight: 1,
    contenders: { "Waybill": "contenders/waybill_calls.ts", "Bare client": "peers/bare_kafka.ts" },
  },
  {
    title: "Durable events on Kafka",
    broker: "kafka",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_events.ts",
      "Bare client": "peers/bare_kafka_events.ts",
      "@moleculer/channels": "peers/moleculer_channels_kafka.ts",
    },
  },
  {
    title: "One call at a time on RSMQ",
    broker: "rsmq",
    inFlight: 1,
    contenders: { "Waybill": "contenders/waybill_calls.ts", "Bare client": "peers/bare_redis.ts" },
  },
  {
    title: "Durable events on RSMQ",
    broker: "rsmq",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_events.ts",
      "Stock rsmq": "peers/stock_rsmq.ts",
      "BullMQ": "peers/bullmq.ts",
    },
  },
  {
    title: "Calls on RabbitMQ",
    broker: "rabbitmq",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_calls.ts",
      "Moleculer": "peers/moleculer_rabbitmq.ts",
      "NestJS": "peers/nestjs_rabbitmq.ts",
      "Bare client": "peers/bare_rabbitmq.ts",
    },
  },
  {
    title: "One call at a time on RabbitMQ",
    broker: "rabbitmq",
    inFlight: 1,
    contenders: {
      "Waybill": "contenders/waybill_calls.ts",
      "Bare client": "peers/bare_rabbitmq.ts",
    },
  },
  {
    title: "Durable events on RabbitMQ",
    broker: "rabbitmq",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_events.ts",
      "@moleculer/channels (unconfirmed)": "peers/moleculer_channels_rabbitmq.ts",
      "Bare client": "peers/bare_rabbitmq_events.ts",
    },
  },
  {
    title: "Durable events on JetStream",
    broker: "jetstream",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_events.ts",
      "@moleculer/channels": "peers/moleculer_channels_jetstream.ts",
      "Bare client": "peers/bare_jetstream.ts",
    },
  },
  {
    title: "Calls on ZeroMQ",
    broker: "zeromq",
    inFlight: 64,
    contenders: {
      "Waybill": "contenders/waybill_calls.ts",
      "Moleculer (TCP)": "peers/moleculer_tcp.ts",
      "NestJS (TCP)": "peers/nestjs_tcp.ts",
    },
  },
  { title: "Calls on HTTP", broker: "http", inFlight: 64, contenders: callsOnHttp },
  { title: "One call at a time on HTTP", broker: "http", inFlight: 1, contenders: callsOnHttp },
];
