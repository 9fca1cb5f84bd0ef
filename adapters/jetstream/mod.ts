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
    maxBytes: {
      type: "integer",
      description: "The size limit, in bytes, of each stream that Waybill creates. Default none.",
    },
    domain: {
      type: "string",
      description: "The JetStream domain that has the streams, as from behind a leaf node.",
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
