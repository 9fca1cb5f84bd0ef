// What a route of the admin server is, and what it may reach. routes.ts lists them.
import type { OpenBus } from "../../core/bus.ts";
import type { Eventually } from "../../core/eventually.ts";
import type { Plan } from "../../core/plan.ts";
import type { ERRANDS } from "./errands.ts";
import type { AdminSettings } from "./settings.ts";
import type { State } from "./state.ts";

export interface AdminRoute {
  readonly method: "GET" | "POST" | "DELETE";
  /** Exact, or ending in `/*`. */
  readonly path: string;
  /**
   * Whether it shows a body or changes something. Then no other site's page can trigger it, and it
   * needs the bearer token if one is set (401). Beyond loopback with no token it is refused (403).
   */
  readonly sensitive: boolean;
  /**
   * `rest` is what `*` matched, decoded. The request's body is bounded and has arrived. What this
   * throws is answered as `{ error: { code, message } }`, with a status that fits a `WaybillError`.
   */
  handle(request: Request, admin: AdminAccess, rest: string): Eventually<Response>;
}

export interface AdminAccess {
  readonly settings: AdminSettings;
  readonly plan: Plan;
  /** Reaches every broker; under workers it serves nothing. Throws `unavailable` until it is open. */
  readonly bus: OpenBus;
  state(): Promise<State>;
  /**
   * Runs an errand on a bus that has a listener for `topic` (of `group`, if given): the local one,
   * or a worker's. Rejects with `no_listener` if there is none.
   */
  errand<Name extends keyof typeof ERRANDS>(
    where: { topic: string; group?: string },
    name: Name,
    input: Parameters<(typeof ERRANDS)[Name]>[1],
  ): Promise<Awaited<ReturnType<(typeof ERRANDS)[Name]>>>;
}
