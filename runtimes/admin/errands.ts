// What a route can have done where the listeners are, which may be another thread or process.
import type { OpenBus } from "../../core/bus.ts";

/** Its input and its result are JSON. */
type Errand = (bus: OpenBus, input: never) => unknown;

export const ERRANDS = {} satisfies Record<string, Errand>;
