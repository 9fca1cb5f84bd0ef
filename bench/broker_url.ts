import { startBroker } from "../tests/brokers/mod.ts";

/** The URL of a new private broker, which ends with `stack`. */
export async function brokerUrl(name: string, stack: AsyncDisposableStack): Promise<string> {
  return name === "memory" ? "memory://bench" : stack.use(await startBroker(name)).url;
}
