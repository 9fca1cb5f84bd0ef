import type { Attempt } from "./attempt.ts";
import { Backlog } from "./backlog.ts";
import { Batcher } from "./batcher.ts";
import type { ListenerEntry } from "./blueprint.ts";
import type { Context, ServiceScope } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { after } from "./eventually.ts";
import type { ServiceHost } from "./host.ts";
import { Layers } from "./layers.ts";
import type { ListenerSettings } from "./listen_options.ts";
import { type Log, logTo } from "./log.ts";
import type { Message } from "./message.ts";
import { through } from "./middleware.ts";
import type { ListenerObserver } from "./observer.ts";
import type { Parts } from "./parts.ts";
import { markOf } from "./recipient.ts";
import { Scheduler } from "./scheduler.ts";
import { ThrottledLog } from "./throttled_log.ts";
import type { Topic } from "./topic.ts";

/** A listener that is being served, and the messages in its hands, from whichever broker. */
export class Listening implements ServiceScope {
  readonly parts: Parts;
  readonly layers: Layers;
  readonly service: string;
  readonly host: ServiceHost;
  readonly listener: { readonly group: string; readonly pattern: string };
  readonly mark: string;
  readonly topic: Topic;
  readonly settings: ListenerSettings;
  readonly run: ListenerEntry["run"];
  /** Whether the listener is known to stream before it is called. */
  readonly generates: boolean;
  readonly observer?: ListenerObserver;
  readonly scheduler: Scheduler;
  readonly batcher?: Batcher;
  readonly events: Backlog = new Backlog();
  readonly calls: Backlog = new Backlog();
  openStreams = 0;
  draining = false;
  /** True once nothing more is accepted. */
  over = false;
  #log?: Log;
  #warnings?: ThrottledLog;

  constructor(scope: ServiceScope, entry: ListenerEntry, settings: ListenerSettings) {
    const { service } = scope;
    const { group } = settings;
    const pattern = entry.topic.name;
    this.parts = scope.parts;
    this.layers = new Layers(scope.layers, entry.options.use);
    this.service = service;
    this.host = scope.host;
    this.listener = Object.freeze({ group, pattern });
    this.mark = markOf(this.listener);
    this.topic = entry.topic;
    this.settings = settings;
    this.run = entry.run.bind(undefined);
    this.generates =
      Object.prototype.toString.call(entry.run) === "[object AsyncGeneratorFunction]";
    this.observer = scope.parts.observer?.listener(service, group, pattern);
    this.scheduler = new Scheduler(settings.concurrency);
    this.batcher = settings.batch && new Batcher(this, settings.batch);
  }

  get log(): Log {
    return this.#log ??= logTo(this.parts.sink, {
      service: this.service,
      group: this.settings.group,
    });
  }

  /** For what could be logged once for each message. */
  get warnings(): ThrottledLog {
    return this.#warnings ??= new ThrottledLog(
      logTo(this.parts.sink, { service: this.service, ...this.listener }),
      this.parts.alarms,
    );
  }

  /** Accounts for a message that no listener will see. `reason` is a fixed text. */
  countDropped({ topic }: { topic: string }, reason: string): void {
    this.observer?.count("dropped", 1);
    this.warnings.warn("messages dropped", { topic: topic.slice(0, 255), reason });
  }

  flushWarnings(): void {
    this.#warnings?.flush();
  }

  get idle(): boolean {
    return this.events.jobs.size === 0 && this.calls.jobs.size === 0;
  }

  /** What its unfinished work is told at the end of the grace period. */
  stoppedError(): WaybillError {
    const { service, topic } = this;
    return new WaybillError("unavailable", `${service} stopped before ${topic.name} was handled`);
  }

  /** Takes a message through the middleware to `last`, and the outcome to `then`, as one attempt. */
  attempt(
    attempt: Attempt,
    message: Message,
    context: Context,
    last: (message: Message) => unknown,
    then?: (outcome: unknown) => unknown,
  ): unknown {
    const work = (): unknown => {
      const { receive } = this.layers.stack;
      const outcome = receive.length > 0
        ? through(receive, message, (message) => (attempt.checkAwaited(), last(message)), context)
        : last(message);
      return then ? after(outcome, then) : outcome;
    };
    return attempt.run(work, this.settings.timeout, this.parts.alarms);
  }

  /** Gives back the waiting events that a broker can keep, and hurries the others. */
  drain(): void {
    for (const job of this.events.jobs.all()) job.drain();
    this.batcher?.consider();
  }

  /** Gives up on whatever is left, and says how many messages that loses. */
  abandon(): number {
    this.over = true;
    // The last go first, so that ending one does not start the next.
    const jobs = [...this.events.jobs.all(), ...this.calls.jobs.all()].reverse();
    const lost = jobs.filter((job) => job.abandon()).length;
    this.observer?.count("dropped", lost);
    return lost;
  }
}
