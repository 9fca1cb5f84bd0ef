import { type Log, type LogSink, logTo } from "./log.ts";
import type { Resource } from "./resource.ts";

/** One resource on one bus, open for as long as anything holds it. */
export class Opening {
  readonly resource: Resource<unknown>;
  /** What it got while it opened. It holds them, so they outlive it. */
  readonly needs: Opening[] = [];
  readonly done: Promise<void>;
  holders = 0;
  open = false;
  value: unknown;

  constructor(resource: Resource<unknown>, open: (opening: Opening) => unknown) {
    this.resource = resource;
    this.done = Promise.resolve(this).then(open).then((value) => {
      this.value = value;
      this.open = true;
    });
  }

  hold(): this {
    this.holders++;
    return this;
  }
}

/** An open resource that can tell how it is. */
export interface HealthCheck {
  readonly name: string;
  /** The value's own method: it may throw, or hang. */
  healthy(): unknown;
}

/** The resources of one bus. Each opens once, however many services provide it. */
export class ResourcePool {
  readonly #openings = new Map<Resource<unknown>, Opening>();
  readonly #log: Log;

  constructor(sink: LogSink) {
    this.#log = logTo(sink);
  }

  /** Calls `open` unless the resource is held already. Each `hold` needs its `release`. */
  hold(resource: Resource<unknown>, open: (opening: Opening) => unknown): Opening {
    const opening = this.#openings.get(resource) ?? new Opening(resource, open);
    this.#openings.set(resource, opening);
    return opening.hold();
  }

  /** The last holder disposes of it, after waiting for it to open. It never rejects. */
  async release(opening: Opening): Promise<void> {
    if (--opening.holders > 0) return;
    const { resource, done, needs } = opening;
    this.#openings.delete(resource);
    await Promise.allSettled([done]);
    try {
      // One that merely picks another resource does not own the value.
      if (!needs.some(({ value }) => value === opening.value)) await dispose(opening.value);
    } catch (error) {
      this.#log.error("a resource failed to close", { resource: resource.name, error });
    }
    for (const need of needs.reverse()) await this.release(need);
  }

  healthChecks(): HealthCheck[] {
    return [...this.#openings.values()].flatMap(({ resource: { name }, value }) => {
      const { healthy } = Object(value);
      return typeof healthy === "function" ? [{ name, healthy: () => healthy.call(value) }] : [];
    });
  }
}

export function dispose(value: unknown): unknown {
  const method = [Symbol.asyncDispose, Symbol.dispose, "close"]
    .map((key) => Object(value)[key])
    .find((found) => typeof found === "function");
  return method?.call(value);
}
