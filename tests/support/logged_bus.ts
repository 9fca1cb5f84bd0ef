import { type Config, connect } from "../../mod.ts";
import { until } from "../support/until.ts";

/** A bus whose log is kept in `entries`. */
export async function loggedBus(broker: Config["broker"], config: Config = {}) {
  const entries: Record<string, unknown>[] = [];
  const write = (entry: Record<string, unknown>) => void entries.push(entry);
  const bus = await connect({ broker, log: { level: "debug", write }, ...config });
  const logged = (text: string) =>
    until(
      () => entries.find((entry) => entry.text === text),
      () => `"${text}" in ${JSON.stringify(entries)}`,
    );
  return Object.assign(bus, { entries, logged });
}
