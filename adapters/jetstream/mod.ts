import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import { CONNECTION_OPTIONS } from "../_nats/options.ts";

/** `jetstream://`: events stored by NATS JetStream, and calls over core NATS. */
export const jetstream: AdapterDefinition = {
  options: {
    ...CONNECTION_OPTIONS,
    replicas: {
      type: "integer",
      description: "How many servers keep each stream that Waybill creates. Default 1.",
    },
  },
  routeOptions: {
    stream: { type: "string", description: "The name of a stream that exists already." },
  },
  async connect(settings, host) {
    const { connectJetStream } = await import("./adapter.ts");
    return await connectJetStream(settings, host);
  },
};
