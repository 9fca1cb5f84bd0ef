import { hasWildcard, listenerMatcher, overlaps } from "../../core/pattern.ts";
import type { Plan } from "../../core/plan.ts";
import { BOUNDS } from "./figures.ts";
import type { Ledger } from "./ledger.ts";
import type { Post } from "./post.ts";
import type { State, WorkerState } from "./state.ts";

/** All of the state that a refreshed ledger can tell. */
export function readState(
  ledger: Ledger,
  plan: Plan,
): Omit<State, "started" | "status" | "health"> {
  const { sends, listeners, brokers } = ledger.figures();
  const reports = [...ledger.posts].flatMap(({ last }) => last ?? []);
  const served = reports.flatMap((report) => report.listeners);
  const backlogs = new Map(
    reports.flatMap(({ backlog }) => backlog)
      .map((one) => [`${one.broker} ${one.group} ${one.pattern}`, one]),
  );
  const targets = listeners.map(({ service, pattern, group }) => ({
    listener: { service, pattern, group },
    matches: listenerMatcher(pattern),
  }));
  return {
    time: Date.now(),
    instance: plan.instance,
    namespace: plan.brokers[0].settings.namespace,
    bounds: BOUNDS,
    services: [...new Set(reports.flatMap(({ services }) => services))],
    sends: sends.map((send) => ({
      ...send,
      to: targets.filter(({ listener, matches }) =>
        hasWildcard(send.topic) ? overlaps(send.topic, listener.pattern) : matches(send.topic)
      ).map(({ listener }) => listener),
    })),
    listeners: listeners.map((listener) => {
      const { broadcast = false, brokers = [] } = served.find(({ service, pattern, group }) =>
        service === listener.service && pattern === listener.pattern && group === listener.group
      ) ?? {};
      return {
        ...listener,
        broadcast,
        brokers: brokers.map(({ name }) =>
          name
        ),
      };
    }),
    brokers: brokers.flatMap((broker) => {
      // The figures may be from before a reload.
      const planned = plan.brokers.find(({ settings }) => settings.name === broker.name);
      if (!planned) return [];
      const { label, scheme } = planned.settings;
      const backlog = [...backlogs.values()]
        .filter((one) => broker.up && one.broker === broker.name)
        .map(({ group, pattern, waiting }) => ({ group, pattern, waiting }));
      return { ...broker, url: label, scheme, backlog };
    }),
    workers: workersOf(ledger),
    logs: ledger.logs,
  };
}

export function workersOf({ posts }: Ledger): WorkerState[] {
  return [...posts].flatMap(workerOf);
}

function workerOf({ info, last, responsive }: Post): WorkerState[] {
  if (!last) return [];
  const { status, services, memory, figures: { listeners } } = last;
  const handled = listeners.reduce((sum, { handled }) => sum + handled, 0);
  const inFlight = listeners.reduce((sum, { inFlight }) => sum + inFlight, 0);
  return [{ ...info, status, responsive, services, handled, inFlight, memory }];
}
