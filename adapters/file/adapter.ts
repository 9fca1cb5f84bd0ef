import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { Appender } from "./appender.ts";
import { deadLetters } from "./dead_letters.ts";
import { lineOf } from "./wire.ts";

const DEFAULT_FLUSH = 1000;
const MOST_WARNINGS = 10;

export async function connectFile(settings: BrokerSettings, host: Host): Promise<Adapter> {
  const { path, label, namespace, options } = settings;
  const appender = await Appender.open(path, options.flush as number ?? DEFAULT_FLUSH, host.log);
  const refuse = (action: string): never => {
    throw new WaybillError("config", `Cannot ${action}: ${label} only stores events`);
  };
  // Letters are listed again and again, and a file that is not Waybill's has no good line at all.
  const unreadable = new Set<number>();
  const onUnreadable = (line: number): void => {
    if (unreadable.has(line) || unreadable.size >= MOST_WARNINGS) return;
    unreadable.add(line);
    host.log.warn("a line of the file cannot be read, so it is not listed", { line });
  };
  return {
    capabilities: {
      durable: true,
      partitioned: false,
      countsDeliveries: false,
      detectsNoListener: false,
      sendOnly: true,
    },
    publish: (event) => appender.append(lineOf(event, namespace)),
    call: ({ topic }) => refuse(`call ${topic}`),
    consume: ({ pattern }) => refuse(`listen to ${pattern}`),
    deadLetters: (topic) => deadLetters(settings, host.log, topic, onUnreadable),
    flush: () => Promise.resolve(),
    close: () => appender.close(),
  };
}
