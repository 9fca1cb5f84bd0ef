// What a Service holds, as plain data. Any copy of the library can read and run it.
import type { Context } from "./context.ts";
import type { BatchOptions } from "./listen_options.ts";
import type { Middleware } from "./middleware.ts";
import type { Topic } from "./topic.ts";

export const BLUEPRINT: unique symbol = Symbol.for("waybill.service");

export interface Blueprint {
  readonly name: string;
  readonly middleware: Middleware[];
  readonly listeners: ListenerEntry[];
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
      prefix === undefined
        ? entry
        : { ...entry, topic: { ...entry.topic, name: `${prefix}.${entry.topic.name}` } }
    )
  );
  return [...blueprint.listeners, ...included].map((entry) => ({
    ...entry,
    options: { ...entry.options, use: [...blueprint.middleware, ...entry.options.use ?? []] },
  }));
}
