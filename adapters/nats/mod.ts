import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import { CONNECTION_OPTIONS } from "../_nats/options.ts";

/** `nats://`: core NATS, with native subjects, queue groups, headers and replies. */
export const nats: AdapterDefinition = {
  options: CONNECTION_OPTIONS,
  routeOptions: {
    queueGroup: {
      type: "string",
      description: "The queue group that the route's listeners join, used as written.",
      // Otherwise a wildcard listener would get the topic's subject by two subscriptions.
      needsAddress: true,
    },
  },
  async connect(settings, host) {
    const { connectNats } = await import("./adapter.ts");
    return await connectNats(settings, host);
  },
};
