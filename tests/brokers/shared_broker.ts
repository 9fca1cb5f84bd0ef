import { type Broker, startBroker } from "./start_broker.ts";

/** A broker that others may be using, so it cannot be killed and may hold old data. */
export type SharedBroker = Omit<Broker, "kill" | "restart">;

/** The URL in `WAYBILL_TEST_<NAME>_URL`. */
export function givenUrl(name: string): string | undefined {
  return Deno.env.get(`WAYBILL_TEST_${name.toUpperCase()}_URL`) || undefined;
}

/** The broker given in the environment, which `stop` leaves running, or else a private one. */
export async function sharedBroker(name: string): Promise<SharedBroker> {
  const url = givenUrl(name);
  if (!url) return await startBroker(name);
  const stop = () => Promise.resolve();
  return { name, url, port: Number(URL.parse(url)?.port), stop, [Symbol.asyncDispose]: stop };
}
