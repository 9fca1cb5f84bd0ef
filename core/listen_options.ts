import { type Duration, milliseconds } from "./duration.ts";
import { WaybillError } from "./errors.ts";
import type { Middleware } from "./middleware.ts";
import { groupProblem } from "./pattern.ts";
import type { RetryPolicy } from "./retry.ts";

/** How one listener receives. */
export interface ListenOptions {
  /** Default: the service's name. Each group gets every message; its instances share them. */
  group?: string;
  /** Every running instance gets every message; nothing is kept while it is down. */
  broadcast?: boolean;
  /** Default 32. Messages with the same key still run one at a time, in order, in an instance. */
  concurrency?: number;
  /** The most events held from a durable broker, running or ready to. Default: 8 × concurrency. */
  prefetch?: number;
  /** How many more may be held because they await a retry or their key. Default 10,000. */
  maxWaiting?: number;
  /** Default: 3 attempts in all. `delay` (200 ms) doubles up to 30 s, or stays if it is longer. */
  retry?: { attempts?: number; delay?: Duration; maxDelay?: Duration };
  /** Limit for one attempt. Default: none. */
  timeout?: Duration;
  /** Default 10. How often an event may run and end its process, before it is a dead letter. */
  maxDeliveries?: number;
  /** Refuse to start on an adapter without these. */
  requires?: ("durable" | "partitioned")[];
  /** Middleware for this listener alone. */
  use?: Middleware[];
}

/** The options of a listener that the config may override. */
export type ListenerTuning = Omit<ListenOptions, "use">;

/** How a batch listener receives: at most `size` events, the first waiting at most `wait`. */
export type BatchOptions = ListenOptions & { size: number; wait: Duration };

/** A listener's options, checked, with defaults filled in and times in milliseconds. */
export interface ListenerSettings {
  readonly group: string;
  readonly broadcast: boolean;
  readonly concurrency: number;
  readonly prefetch: number;
  readonly maxWaiting: number;
  readonly retry: RetryPolicy;
  readonly timeout?: number;
  readonly maxDeliveries: number;
  readonly requires: readonly ("durable" | "partitioned")[];
  readonly batch?: { readonly size: number; readonly wait: number };
}

export function refuseListener(service: string, pattern: string, problem: string): never {
  throw new WaybillError("config", `Cannot listen as ${service}/${pattern}: ${problem}`);
}

/** Lays the config's `override` over the code's `options`. */
export function listenerSettings(
  where: { service: string; pattern: string; batch: boolean },
  options: Partial<BatchOptions>,
  override: ListenerTuning = {},
): ListenerSettings {
  const label = `${where.service}/${where.pattern}`;
  const refuse = (problem: string): never => refuseListener(where.service, where.pattern, problem);
  const count = (key: string, value: unknown, least = 1): number =>
    Number.isSafeInteger(value) && (value as number) >= least
      ? value as number
      : refuse(`${key} must be a whole number, ${least} or more; received ${String(value)}`);
  const time = (key: string, value: Duration): number =>
    milliseconds(value, `Cannot listen as ${label}: ${key}`);

  const group = override.group ?? options.group ?? where.service;
  const problem = groupProblem(group);
  if (problem) refuse(`for a group, ${problem}`);

  const requires = override.requires ?? options.requires ?? [];
  if (!Array.isArray(requires) || requires.some((r) => r !== "durable" && r !== "partitioned")) {
    refuse(`requires lists "durable" or "partitioned"; received ${JSON.stringify(requires)}`);
  }

  const broadcast = override.broadcast ?? options.broadcast ?? false;
  if (typeof broadcast !== "boolean") {
    refuse(`broadcast is true or false; received ${typeof broadcast}`);
  }
  if (typeof (options.retry ?? {}) !== "object") {
    refuse("retry is an object, such as { attempts: 5 }");
  }
  if (!Array.isArray(options.use ?? [])) refuse("use is a list of middleware");

  const batch = where.batch
    ? { size: count("size", options.size), wait: time("wait", options.wait!) }
    : undefined;
  const concurrency = count("concurrency", override.concurrency ?? options.concurrency ?? 32);
  const usualPrefetch = Math.max(8 * concurrency, 2 * (batch?.size ?? 0));
  const timeout = override.timeout ?? options.timeout;
  const delay = time("retry.delay", override.retry?.delay ?? options.retry?.delay ?? 200);
  const maxDelay = override.retry?.maxDelay ?? options.retry?.maxDelay ?? Math.max(delay, 30_000);
  return {
    group,
    broadcast,
    concurrency,
    prefetch: count("prefetch", override.prefetch ?? options.prefetch ?? usualPrefetch),
    maxWaiting: count("maxWaiting", override.maxWaiting ?? options.maxWaiting ?? 10_000, 0),
    retry: {
      attempts: count("retry.attempts", override.retry?.attempts ?? options.retry?.attempts ?? 3),
      delay,
      maxDelay: time("retry.maxDelay", maxDelay),
    },
    timeout: timeout === undefined
      ? undefined
      : time("timeout", timeout) || refuse("timeout must be more than zero; leave it out for none"),
    maxDeliveries: count("maxDeliveries", override.maxDeliveries ?? options.maxDeliveries ?? 10),
    requires,
    batch,
  };
}
