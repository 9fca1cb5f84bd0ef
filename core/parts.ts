import type { Alarms } from "./alarms.ts";
import type { Attempt } from "./attempt.ts";
import type { Bodies } from "./bodies.ts";
import type { Inbox } from "./inbox.ts";
import type { Layers } from "./layers.ts";
import type { Limits } from "./limits.ts";
import type { LogSink } from "./log.ts";
import type { Loopback } from "./loopback.ts";
import type { Observer } from "./observer.ts";
import type { Quarantine } from "./quarantine.ts";
import type { Routes } from "./routes.ts";
import type { SendOrder } from "./send_order.ts";
import type { Tracer } from "./tracer.ts";

/** What everything on one bus shares. */
export interface Parts {
  readonly instance: string;
  readonly limits: Limits;
  readonly sink: LogSink;
  readonly routes: Routes;
  readonly bodies: Bodies;
  readonly alarms: Alarms;
  readonly inbox: Inbox;
  readonly order: SendOrder;
  readonly loopback: Loopback;
  readonly quarantine: Quarantine;
  readonly tracer?: Tracer;
  readonly observer?: Observer;
  freshId(): string;
  /** True once the bus sends nothing more. */
  closed: boolean;
}

/** A place that messages are sent from: the bus itself, or one listener. */
export interface Scope {
  readonly parts: Parts;
  readonly layers: Layers;
  readonly service?: string;
  /** Stands for a listener's subscription in headers. */
  readonly mark?: string;
  /** While true, what it sends also reaches the other listeners of this bus that are stopping. */
  readonly draining: boolean;
}

/** Who is sending. */
export interface Origin {
  readonly scope: Scope;
  readonly attempt?: Attempt;
}
