// How workers reach what only one of them could hold: `memory://`, and the ports of the config.
import type { Plan } from "../../../core/plan.ts";

/** What a worker needs to be told. JSON for a process; for a thread, structured-cloneable. */
export interface Wire {
  readonly seat: string;
}

/** The supervisor's end of one worker's wire. */
export interface Lead {
  readonly wire: Wire;
  /** The transfer list of the `postMessage` that carries `wire`. Empty for a process. */
  readonly transfer: Transferable[];
  /** Call it once the worker has gone, however it went. */
  release(): void;
}

/** One for each supervisor. It does not refuse `memory://` across processes: its caller does. */
export class Wiring {
  /** What the supervisor's own bus opens, if it has one. */
  readonly plan: Plan;

  constructor(plan: Plan) {
    this.plan = plan;
  }

  /**
   * Keys follow the `seat`, such as `pool.0`: give a replacement that of the worker it replaces.
   * A wire holds a secret, so it does not belong on a command line.
   */
  lead(_kind: "thread" | "process", seat: string): Promise<Lead> {
    return Promise.resolve({ wire: { seat }, transfer: [], release() {} });
  }

  /** After the workers have gone and the supervisor's own bus has closed. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}

/** In a worker: the plan to open, from the one that it loaded from the same config. */
export function wired(plan: Plan, _wire: Wire): Plan {
  return plan;
}
