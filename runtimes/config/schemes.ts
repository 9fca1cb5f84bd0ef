import { file } from "../../adapters/file/mod.ts";
import { http } from "../../adapters/http/mod.ts";
import { jetstream } from "../../adapters/jetstream/mod.ts";
import { kafka } from "../../adapters/kafka/mod.ts";
import { memory } from "../../adapters/memory/mod.ts";
import { nats } from "../../adapters/nats/mod.ts";
import { rabbitmq } from "../../adapters/rabbitmq/mod.ts";
import { rsmq } from "../../adapters/rsmq/mod.ts";
import { zeromq } from "../../adapters/zeromq/mod.ts";
import type { AdapterDefinition } from "../../core/adapter_definition.ts";

/** The built-in adapters, by URL scheme. */
export const SCHEMES: Readonly<Record<string, AdapterDefinition>> = {
  memory,
  nats,
  jetstream,
  kafka,
  amqp: rabbitmq,
  amqps: rabbitmq,
  rsmq,
  zmq: zeromq,
  http,
  https: http,
  file,
};
