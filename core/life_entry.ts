// What a service does beside listening, as its blueprint holds it.
import type { Blueprint } from "./blueprint.ts";
import type { Context } from "./context.ts";
import type { Middleware } from "./middleware.ts";
import type { Resource } from "./resource.ts";

export type Hook = (context: Context) => unknown;

export type TaskEntry =
  | { readonly kind: "task"; readonly name: string; readonly run: Hook }
  | { readonly kind: "every"; readonly interval: number; readonly run: Hook };

type Own =
  | TaskEntry
  | { readonly kind: "provide"; readonly resource: Resource<unknown> }
  | { readonly kind: "onStart"; readonly run: Hook }
  | { readonly kind: "onStop"; readonly run: Hook }
  | { readonly kind: "announce"; readonly topic: string };

export type LifeEntry = Own | { readonly kind: "include"; readonly blueprint: Blueprint };

export type Step = Own & { readonly use: readonly Middleware[] };

/** Every entry in the order written, with its middleware. A bundle counts where it first comes. */
export function stepsOf(blueprint: Blueprint, seen: Set<Blueprint> = new Set()): Step[] {
  if (seen.has(blueprint)) return [];
  seen.add(blueprint);
  return blueprint.life
    .flatMap((entry): Step[] =>
      entry.kind === "include" ? stepsOf(entry.blueprint, seen) : [{ ...entry, use: [] }]
    )
    .map((step) => ({ ...step, use: [...blueprint.middleware, ...step.use] }));
}
