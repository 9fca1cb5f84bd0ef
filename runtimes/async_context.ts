// Before version 24, Node follows async contexts only from the first use of an AsyncLocalStorage.
// A promise that is older than that runs its callback in whatever context is lying about.
import type * as asyncHooks from "node:async_hooks";
import { isolateStartsWith } from "../core/event_loop.ts";
import { nodeProcess } from "./lazy_node.ts";

const hooks: typeof asyncHooks | undefined = "Deno" in globalThis
  ? undefined
  : nodeProcess().getBuiltinModule("node:async_hooks");

function newResource(): asyncHooks.AsyncResource {
  return new hooks!.AsyncResource("waybill");
}

/** It has the context in which the library was imported. */
const clean = hooks && newResource();

/** Makes sure, outside Deno, that listeners start in a clean async context. */
export function isolateListeners(): void {
  if (!clean) return;
  // `enterWith` writes to the resource that is current, so each start has one of its own.
  isolateStartsWith((work, now) =>
    clean.runInAsyncScope(newResource).runInAsyncScope(work.start, work, now)
  );
}
