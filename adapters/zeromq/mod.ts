import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import { PEER_OPTIONS } from "../_peers/options.ts";

/** `zmq://`: ZeroMQ's wire protocol, between Waybill peers and with any other ZeroMQ program. */
export const zeromq: AdapterDefinition = {
  options: {
    ...PEER_OPTIONS,
    topic: { type: "string", description: "The topic of a message that is a body alone." },
    socket: {
      type: ["req", "push", "pull", "pub", "sub"],
      description: "The plain socket to be, for a program that is not Waybill.",
    },
    bind: { type: "boolean", description: "Whether that socket binds. By default it connects." },
    highWaterMark: {
      type: "integer",
      description: "How many messages may wait on one plain connection. Default 1000.",
    },
  },
  async connect(settings, host) {
    const { connectZeromq } = await import("./adapter.ts");
    return await connectZeromq(settings, host);
  },
};
