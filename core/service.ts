import { BLUEPRINT, type Blueprint, blueprintOf, contains } from "./blueprint.ts";
import type { ListenerEntry } from "./blueprint.ts";
import type { Context } from "./context.ts";
import { type Duration, parseDuration } from "./duration.ts";
import { endpointProblem, type RouteHandler, type WebEndpoint } from "./endpoint.ts";
import { WaybillError } from "./errors.ts";
import { methodListeners } from "./expose.ts";
import type { LifeEntry } from "./life_entry.ts";
import { listenerSettings, type ListenOptions } from "./listen_options.ts";
import { isSyncGenerator, type Listener, type Message, NEEDS_ASYNC } from "./message.ts";
import { checkMiddleware, type Middleware } from "./middleware.ts";
import { groupProblem, isDead, overlaps, patternProblem, topicProblem } from "./pattern.ts";
import { scheduleProblem } from "./schedule.ts";
import type { BodyAnd } from "./sender.ts";
import { isResource, type Resource } from "./resource.ts";
import { asTopic, type Topic } from "./topic.ts";

type Topics = Topic | string | readonly (Topic | string)[];

/** A description only: building one does no I/O and names no broker. */
export class Service {
  /** The default group of its listeners. */
  readonly name: string;
  readonly #blueprint: Blueprint;

  /** A name is made like a topic, of up to 100 characters. */
  constructor(name: string) {
    const problem = groupProblem(name);
    if (problem) throw new WaybillError("config", `Cannot create a service: ${problem}`);
    this.name = name;
    this.#blueprint = {
      name,
      middleware: [],
      listeners: [],
      endpoints: [],
      life: [],
      schedules: [],
      includes: [],
    };
    Object.defineProperty(this, BLUEPRINT, { value: this.#blueprint });
  }

  /** Adds `listener` for each of several topics or patterns, which must not overlap. */
  listen<Body = unknown, AnswerIn = unknown>(
    on: readonly string[],
    listener: Listener<Body, NoInfer<AnswerIn>>,
    options?: ListenOptions,
  ): this;
  /** The same for typed topics: it gets the body of any of them, and its answer must suit all. */
  listen<On extends Topic | string>(
    on: readonly On[],
    listener: Listener<
      On extends Topic<infer Body, unknown, unknown, unknown> ? Body : unknown,
      (On extends Topic<unknown, unknown, unknown, infer One> ? (answer: One) => void
        : (answer: unknown) => void) extends (answer: infer All) => void ? All : never
    >,
    options?: ListenOptions,
  ): this;
  /** Handles the events and calls on a topic or pattern. */
  listen<Body = unknown, AnswerIn = unknown>(
    on: Topic<Body, unknown, unknown, AnswerIn> | string,
    listener: Listener<Body, NoInfer<AnswerIn>>,
    options?: ListenOptions,
  ): this;
  listen(on: Topics, listener: ListenerEntry["run"], options: ListenOptions = {}): this {
    return this.#add(on, { batch: false, run: listener, options });
  }

  /** Adds a batch listener for each of several topics. One batch never mixes their events. */
  listenBatch<Body = unknown>(
    on: readonly string[],
    listener: (messages: Message<Body>[], context: Context) => unknown,
    options: ListenOptions & { size: number; wait: Duration },
  ): this;
  /** The same for typed topics. */
  listenBatch<On extends Topic | string>(
    on: readonly On[],
    listener: (
      messages: Message<On extends Topic<infer Body, unknown, unknown, unknown> ? Body : unknown>[],
      context: Context,
    ) => unknown,
    options: ListenOptions & { size: number; wait: Duration },
  ): this;
  /**
   * Handles events in lists of at most `size`, the first of which waits at most `wait`. None is
   * acknowledged before its list is handled.
   */
  listenBatch<Body = unknown>(
    on: Topic<Body, unknown, unknown, unknown> | string,
    listener: (messages: Message<Body>[], context: Context) => unknown,
    options: ListenOptions & { size: number; wait: Duration },
  ): this;
  listenBatch(on: Topics, listener: ListenerEntry["run"], options: ListenerEntry["options"]): this {
    return this.#add(on, { batch: true, run: listener, options: options ?? {} });
  }

  /** Each method of `target` answers on `<name>.<method>`; the body is its list of arguments. */
  expose(
    name: string,
    target: object,
    options: ListenOptions & {
      /** Offers methods under other names, and no longer under their own: `{ add: "put" }`. */
      rename?: Record<string, string>;
    } = {},
  ): this {
    const { rename = {}, ...forEach } = options;
    const refuse = (problem: string): never => this.#refuse(`expose ${name}`, problem);
    for (const [topic, listener] of methodListeners(name, target, rename, refuse)) {
      this.listen(topic, listener, forEach);
    }
    return this;
  }

  /** Publishes `body` at each tick of `cron`: five fields, or six with seconds first. */
  schedule<In>(
    cron: string,
    to: Topic<unknown, unknown, In, unknown> | string,
    ...[body, options]: BodyAnd<In, {
      /** Stands for it in ids, logs and the banner. Default: its topic. */
      name?: string;
      /** An IANA zone, such as `Europe/Berlin`. Default `UTC`, so that all replicas agree. */
      timezone?: string;
    }>
  ): this {
    const { name, timezone = "UTC" } = options ?? {};
    const entry = { cron, timezone, topic: asTopic(to), body, name };
    const problem = scheduleProblem(entry);
    if (problem) this.#refuse(`schedule ${name ?? entry.topic.name}`, problem);
    this.#blueprint.schedules.push(entry);
    return this;
  }

  /** Answers HTTP requests on the `http` port. `path` may hold `:name`s, and end in `/*`. */
  route(method: string, path: string, handler: RouteHandler): this {
    method = String(method).toUpperCase().replace(/^ALL$/, "*");
    return this.#offer({ kind: "route", method, path, use: [], run: handler });
  }

  /** Joins the WebSocket clients of `path`, on the `http` port, to topics. */
  socket(path: string, options: {
    /** Each frame is sent here, with the client's id as its key and its `waybill-client` header. */
    inbound?: Topic | string;
    /** Each message goes to every client, or to the one that its `waybill-client` header names. */
    outbound?: Topic | string;
    /** Each frame is a call, and its answer goes back to the client that sent it. */
    reply?: boolean;
    /** With `text`, a text frame is a string as it stands, in both directions. Default: `json`. */
    codec?: "json" | "text";
  }): this {
    const [inbound, outbound] = [options?.inbound, options?.outbound]
      .map((given) => given === undefined ? undefined : asTopic(given));
    const reply = options?.reply ?? false;
    return this.#offer({
      kind: "socket",
      path,
      use: [],
      inbound,
      outbound,
      reply,
      codec: options?.codec,
    });
  }

  /** Wraps all that this service receives and sends, wherever in the chain it is called. */
  use(...middleware: Middleware[]): this {
    checkMiddleware(middleware);
    this.#blueprint.middleware.push(...middleware);
    return this;
  }

  /** Adds another service's listeners, which join this group, and all else that it has. */
  include(other: Service, { prefix }: { prefix?: string } = {}): this {
    const blueprint = blueprintOf(other) ?? this.#refuse("include", "it takes a Service");
    const action = `include ${blueprint.name}`;
    if (contains(blueprint, this.#blueprint)) this.#refuse(action, "it would include itself");
    const problem = prefix === undefined ? undefined : topicProblem(prefix);
    if (problem) this.#refuse(action, `for a prefix, ${problem}`);
    this.#blueprint.includes.push({ blueprint, prefix });
    return this.#live({ kind: "include", blueprint });
  }

  /** Opens resources at start, in order, for `context.get`. */
  provide(...resources: Resource<unknown>[]): this {
    if (!resources.every(isResource)) {
      this.#refuse("provide this", "it takes what resource() or settings() returns");
    }
    for (const resource of resources) this.#live({ kind: "provide", resource });
    return this;
  }

  /** Runs once the listeners receive. `serve` waits for it, and fails if it throws. */
  onStart(hook: (context: Context) => unknown): this {
    return this.#live({ kind: "onStart", run: hook });
  }

  /** Runs once the listeners have finished, while the resources are still open. */
  onStop(hook: (context: Context) => unknown): this {
    return this.#live({ kind: "onStop", run: hook });
  }

  /** Publishes `{ service, instance }` once the service is ready. */
  announce(to: Topic | string): this {
    const { name: topic } = asTopic(to);
    const problem = topicProblem(topic);
    if (problem) this.#refuse("announce itself", problem);
    return this.#live({ kind: "announce", topic });
  }

  /** Runs beside the listeners until it returns or its signal aborts. A throw restarts it. */
  task(name: string, run: (context: Context) => unknown): this {
    if (typeof name !== "string" || name === "") this.#refuse("add a task", "name it first");
    return this.#live({ kind: "task", name, run });
  }

  /** Runs each time `interval` has passed, unless it is still running. */
  every(interval: Duration, run: (context: Context) => unknown): this {
    const wanted = `an interval is more than zero, such as "10s"; received "${String(interval)}"`;
    const parsed = parseDuration(interval) || this.#refuse("repeat", wanted);
    return this.#live({ kind: "every", interval: parsed, run });
  }

  #live(entry: LifeEntry): this {
    if ("run" in entry && typeof entry.run !== "function") {
      this.#refuse(`add this ${entry.kind}`, `it takes a function; received ${typeof entry.run}`);
    }
    this.#blueprint.life.push(entry);
    return this;
  }

  #add(on: Topics, listener: Omit<ListenerEntry, "topic">): this {
    const entries = [on].flat().map((given) => ({ topic: asTopic(given), ...listener }));
    for (const entry of entries) this.#check(entry);
    const problem = listProblem(entries.map(({ topic }) => topic.name));
    if (problem) this.#refuse("listen", problem);
    this.#blueprint.listeners.push(...entries);
    return this;
  }

  #check({ topic: { name: pattern }, batch, run, options }: ListenerEntry): void {
    const problem = patternProblem(pattern);
    if (problem) this.#refuse("listen", problem);
    if (typeof run !== "function") {
      this.#refuse(`listen to ${pattern}`, `a listener is a function; received ${typeof run}`);
    }
    if (isSyncGenerator(run)) this.#refuse(`listen to ${pattern}`, NEEDS_ASYNC);
    listenerSettings({ service: this.name, pattern, batch }, options);
    checkMiddleware(options.use ?? []);
  }

  #offer(endpoint: WebEndpoint): this {
    const problem = endpointProblem(endpoint);
    if (problem) this.#refuse(`add the ${endpoint.kind} ${endpoint.path}`, problem);
    this.#blueprint.endpoints.push(endpoint);
    return this;
  }

  #refuse(action: string, problem: string): never {
    throw new WaybillError("config", `The service ${this.name} cannot ${action}: ${problem}`);
  }
}

function listProblem(patterns: readonly string[]): string | undefined {
  if (patterns.length === 0) return "its list of topics is empty";
  for (const [index, one] of patterns.entries()) {
    const other = patterns.slice(index + 1)
      .find((other) => isDead(one) === isDead(other) && overlaps(one, other));
    if (other) return `${one} and ${other} overlap, so one message would be handled twice`;
  }
}

/** Also true for a service made by another copy of the library. */
export function isService(value: unknown): value is Service {
  return blueprintOf(value) !== undefined;
}
