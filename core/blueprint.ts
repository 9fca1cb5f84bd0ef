// What a Service holds, as plain data. Any copy of the library can read and run it.
import type { Context } from "./context.ts";
import type { Endpoint } from "./endpoint.ts";
import type { LifeEntry } from "./life_entry.ts";
import type { BatchOptions } from "./listen_options.ts";
import type { Middleware } from "./middleware.ts";
import type { ScheduleEntry } from "./schedule.ts";
import type { Topic } from "./topic.ts";

export const BLUEPRINT: unique symbol = Symbol.for("waybill.service");

export interface Blueprint {
  readonly name: string;
  readonly middleware: Middleware[];
  readonly listeners: ListenerEntry[];
  readonly endpoints: Endpoint[];
  /** Resources, hooks and tasks, in the order written. */
  readonly life: LifeEntry[];
  readonly schedules: ScheduleEntry[];
  readonly includes: { readonly blueprint: Blueprint; readonly prefix?: string }[];
}

export interface ListenerEntry {
  readonly topic: Topic;
  readonly batch: boolean;
  /** Takes a message, or a list of them if `batch`. */
  readonly run: (input: never, context: Context) => unknown;
  readonly options: Partial<BatchOptions>;
}

export function blueprintOf(service: unknown): Blueprint | undefined {
  return (service as { [BLUEPRINT]?: Blueprint } | null | undefined)?.[BLUEPRINT];
}

/** Whether `outer` is `inner`, or includes it at any depth. */
export function contains(outer: Blueprint, inner: Blueprint): boolean {
  return outer === inner || outer.includes.some(({ blueprint }) => contains(blueprint, inner));
}

/** Every listener, included ones too, each with its full name and all its middleware in `use`. */
export function listenersOf(blueprint: Blueprint): ListenerEntry[] {
  const included = blueprint.includes.flatMap(({ blueprint, prefix }) =>
    listenersOf(blueprint).map((entry) =>
      prefix === undefined ? entry : { ...entry, topic: prefixed(prefix, entry.topic) }
    )
  );
  return [...blueprint.listeners, ...included].map((entry) => ({
    ...entry,
    options: { ...entry.options, use: [...blueprint.middleware, ...entry.options.use ?? []] },
  }));
}

/** Every route and socket, likewise. The prefix `a.b` goes before topics, and `/a/b` before paths. */
export function endpointsOf(blueprint: Blueprint): Endpoint[] {
  const included = blueprint.includes.flatMap(({ blueprint, prefix }) =>
    endpointsOf(blueprint).map((entry) => prefix === undefined ? entry : under(prefix, entry))
  );
  return [...blueprint.endpoints, ...included]
    .map((entry) => ({ ...entry, use: [...blueprint.middleware, ...entry.use] }));
}

function under(prefix: string, endpoint: Endpoint): Endpoint {
  const path = `/${prefix.replaceAll(".", "/")}${endpoint.path === "/" ? "" : endpoint.path}`;
  if (endpoint.kind === "route") return { ...endpoint, path };
  const [inbound, outbound] = [endpoint.inbound, endpoint.outbound]
    .map((topic) => topic && prefixed(prefix, topic));
  return { ...endpoint, path, inbound, outbound };
}

function prefixed(prefix: string, topic: Topic): Topic {
  return { ...topic, name: `${prefix}.${topic.name}` };
}
