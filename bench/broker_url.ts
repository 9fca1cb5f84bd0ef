import { startBroker } from "../tests/brokers/mod.ts";
import { temporaryFolder } from "../tests/support/temporary_folder.ts";

export const ADAPTERS = [
  "memory",
  "nats",
  "jetstream",
  "kafka",
  "rabbitmq",
  "rsmq",
  "http",
  "zeromq",
  "file",
];

/** The URL of a new private broker, which ends with `stack`. */
export async function brokerUrl(name: string, stack: AsyncDisposableStack): Promise<string> {
  if (name === "file") return `file:${stack.use(await temporaryFolder(name)).path}/events.jsonl`;
  return name === "memory" ? "memory://bench" : stack.use(await startBroker(name)).url;
}
