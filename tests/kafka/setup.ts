import assert from "node:assert/strict";
import { type BrokerConfig, type Bus, connect, type Message, Service } from "../../mod.ts";
import { until } from "../support/until.ts";

export const PATIENCE = 60_000;

/** Cases by their names. Each gets the URL of a broker that it shares with the others. */
export type Cases = Record<string, (url: string) => Promise<void>>;

export const range = (length: number) => Array.from({ length }, (_, index) => index);

/** A bus that keeps its warnings and errors in `complaints`. */
export async function open(broker: BrokerConfig, namespace?: string) {
  const complaints: unknown[] = [];
  const bus = await connect({
    namespace,
    broker: {
      connectTimeout: PATIENCE,
      sendTimeout: PATIENCE,
      ...typeof broker === "string" ? { url: broker } : broker,
    },
    log: { level: "warn", write: (entry) => void complaints.push(entry) },
  });
  return Object.assign(bus, { complaints });
}

/** Waits for a warning or an error of which the text, the reason or the error matches. */
export function complaint(bus: { complaints: unknown[] }, wanted: RegExp) {
  const entries = bus.complaints as Record<string, unknown>[];
  return until(
    () => entries.find(({ text, reason, error }) => wanted.test(`${text} ${reason} ${error}`)),
    () => `${wanted} in ${JSON.stringify(entries)}`,
    PATIENCE,
  );
}

/** Serves a listener that keeps what it gets. */
export async function collect(bus: Bus, pattern: string, group = "collector") {
  const messages: Message[] = [];
  const { stop } = await bus.serve(
    new Service(group).listen(pattern, (message) => void messages.push(message)),
  );
  const bodies = () => messages.map(({ body }) => body);
  return {
    messages,
    stop,
    /** Waits for as many as `expected`, which they must equal in any order. */
    async got(expected: unknown[]) {
      const what = () => `${expected.length} on ${pattern}; got ${JSON.stringify(bodies())}`;
      await until(() => messages.length >= expected.length, what, PATIENCE);
      const { complaints = [] } = bus as { complaints?: unknown[] };
      const state = `got ${JSON.stringify(bodies())}, and logged ${JSON.stringify(complaints)}`;
      assert.deepEqual(bodies().sort(), expected.toSorted(), `${pattern} ${state}`);
    },
  };
}
