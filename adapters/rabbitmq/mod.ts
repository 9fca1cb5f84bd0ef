import type { AdapterDefinition } from "../../core/adapter_definition.ts";

/** `amqp://` and `amqps://`: RabbitMQ. */
export const rabbitmq: AdapterDefinition = {
  options: {
    queueType: {
      type: ["classic", "quorum"],
      description: "The type of the queues that Waybill creates for events. Default classic.",
    },
    deliveryLimit: {
      type: "integer",
      description: "The lowest delivery limit that any quorum queue has. Default: it may be any.",
    },
  },
  routeOptions: {
    exchange: { type: "string", description: "The name of an exchange that exists already." },
    routingKey: {
      type: "string",
      mayBeEmpty: true,
      description: "The key on that exchange. Default: the topic.",
    },
  },
  async connect(settings, host) {
    const { connectRabbitMq } = await import("./adapter.ts");
    return await connectRabbitMq(settings, host);
  },
};
