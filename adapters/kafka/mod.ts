import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import { LOGIN_OPTIONS } from "./login.ts";

/** `kafka://`: events and calls through Kafka, and whatever answers a call through Redis. */
export const kafka: AdapterDefinition = {
  options: {
    ...LOGIN_OPTIONS,
    replies: { type: "url", description: "The Redis that carries answers. Calls need it." },
    repliesSentinel: {
      type: "string",
      description: "The name under which Sentinels watch that Redis. replies then lists them.",
    },
    repliesSentinelUser: { type: "string", description: "The user for the Sentinels themselves." },
    repliesSentinelPassword: {
      type: "secret",
      description: "The password of the Sentinels themselves.",
    },
    repliesSentinelTls: {
      type: "boolean",
      description: "Whether the Sentinels use TLS. By default they do if Redis does.",
    },
    partitions: {
      type: "integer",
      description: "How many partitions each topic of events is created with. Default 6.",
    },
    replicas: {
      type: "integer",
      description: "How many brokers keep each topic that Waybill creates. Default: Kafka's own.",
    },
    createTopics: {
      type: "boolean",
      description: "Whether to create missing topics. Default true.",
    },
    start: {
      type: ["declared", "oldest"],
      description: "Where a new group starts. Default: from when it was declared.",
    },
    discovery: {
      type: "duration",
      description: "How often a pattern looks for new topics. Default 1 s.",
    },
  },
  routeOptions: {
    format: { type: ["streamback"], description: "The envelope that the route's address holds." },
  },
  async connect(settings, host) {
    const { connectKafka } = await import("./adapter.ts");
    return await connectKafka(settings, host);
  },
};
