// How a runtime runs something of its own beside a service's listeners, such as an HTTP server.
import type { Blueprint, ListenerEntry } from "./blueprint.ts";
import type { ServiceScope } from "./context.ts";
import type { Eventually } from "./eventually.ts";
import type { Middleware } from "./middleware.ts";

/** A service that is about to start. */
export interface Served {
  readonly blueprint: Blueprint;
  /** A place in the service but outside any listener, to make a `Context` for. */
  scope(use: readonly Middleware[]): ServiceScope;
  /** Adds a listener that the config cannot override. Only before `Attach` has returned. */
  listen(entry: ListenerEntry): void;
}

/** Is asked at each `serve`, and gives nothing if those services do not concern it. */
export type Attach = (services: readonly Served[]) => Eventually<Companion | undefined>;

/**
 * Work that comes from outside the brokers. It starts after the listeners and stops before them,
 * so it can always send to them. `stop` and `close` also follow a start that failed or never came,
 * and may be called again.
 */
export interface Companion {
  /** For the banner: the columns of one line for each thing that it offers. */
  readonly summary: { readonly title: string; readonly rows: readonly string[][] };
  start(): Eventually<void>;
  /** Takes no more work, and resolves when that in hand is done, or given up at `deadline`. */
  stop(deadline: number): Promise<void>;
  /** The listeners have finished too: lets go of everything. */
  close(): Promise<void>;
}
