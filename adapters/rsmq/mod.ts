import type { AdapterDefinition } from "../../core/adapter_definition.ts";

/** `rsmq://`: events in RSMQ's queues on Redis, and calls over its pub/sub. */
export const rsmq: AdapterDefinition = {
  options: {
    prefix: {
      type: "string",
      description: 'What every key starts with: the "ns" of other RSMQ clients. Default rsmq.',
    },
    poll: {
      type: "duration",
      description: "How often to look for events that nobody announced. Default 1s.",
    },
    minCopies: {
      type: "integer",
      description:
        "How many servers, the primary included, must have an event before it is confirmed. Default 1.",
    },
    sentinel: {
      type: "string",
      description: "The name under which Sentinels watch the primary. The URL then lists them.",
    },
    sentinelUser: { type: "string", description: "The user for the Sentinels themselves." },
    sentinelPassword: { type: "secret", description: "The password of the Sentinels themselves." },
    sentinelTls: {
      type: "boolean",
      description: "Whether the Sentinels use TLS. By default they do if Redis does.",
    },
  },
  async connect(settings, host) {
    const { connectRsmq } = await import("./adapter.ts");
    return await connectRsmq(settings, host);
  },
};
