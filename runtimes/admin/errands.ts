// What a route can have done where the listeners are, which may be another thread or process.
import type { OpenBus } from "../../core/bus.ts";
import { dryRun } from "./dry_run.ts";

/** Its input and its result are JSON. */
type Errand = (bus: OpenBus, input: never) => unknown;

export const ERRANDS = { dryRun } satisfies Record<string, Errand>;
