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
  },
  async connect(settings, host) {
    const { connectRsmq } = await import("./adapter.ts");
    return await connectRsmq(settings, host);
  },
};
