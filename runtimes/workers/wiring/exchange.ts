import type { Connection } from "../../../adapters/_peers/transport.ts";
import type { Adapter, Host } from "../../../core/adapter.ts";
import { Alarms } from "../../../core/alarms.ts";
import { WaybillError } from "../../../core/errors.ts";
import { ignore } from "../../../core/eventually.ts";
import { CANCEL } from "../../../core/frames.ts";
import type { Log, LogSink } from "../../../core/log.ts";
import type { Binding } from "../../../core/packet.ts";
import type { BrokerPlan } from "../../../core/plan.ts";
import { scrubbedLog, scrubber } from "../../../core/secrets.ts";
import { ThrottledLog } from "../../../core/throttled_log.ts";
import { Desk } from "./desk.ts";
import { DOWN, DROPPED, UP, valueFrame } from "./protocol.ts";

/** Ends a desk's number, which begins each of its slots. */
const SEPARATOR = "z";

/** One adapter in the supervisor, shared by the workers. It is opened when the first one asks. */
export class Exchange {
  /** How many events and calls the workers have sent. */
  sent = 0;
  readonly #plan: BrokerPlan;
  readonly #log: Log;
  readonly #alarms = new Alarms();
  readonly #throttled: ThrottledLog;
  readonly #scrub: (said: unknown) => string;
  readonly #desks = new Map<string, Desk>();
  readonly #bindings = new Map<string, Binding>();
  #adapter?: Promise<Adapter>;
  #made = 0;
  /** Drops that wait for a worker to count them in its metrics. */
  #uncounted = 0;
  #closed = false;

  constructor(plan: BrokerPlan, sink: LogSink) {
    this.#plan = plan;
    this.#scrub = scrubber(plan.secrets);
    const { name: broker, label: url } = plan.settings;
    this.#log = scrubbedLog(this.#scrub, (level, text, fields) => {
      sink(level, text, { broker, url, ...fields });
    });
    this.#throttled = new ThrottledLog(this.#log, this.#alarms);
  }

  /** Gives the way to cut the worker off. */
  accept(connection: Connection, seat: string): () => void {
    const prefix = `${this.#made++}${SEPARATOR}`;
    const desk = new Desk(connection, this, `${this.#plan.settings.instance}.${seat}`, prefix);
    this.#desks.set(prefix, desk);
    this.#passOnCount();
    return () => desk.channel.close("the worker has gone");
  }

  dismiss(prefix: string): void {
    this.#desks.delete(prefix);
  }

  /** Logged here, as the drop may be for want of a worker. */
  readonly dropped: Host["dropped"] = (count, why) => {
    if (why && !this.#closed) this.#throttled.warn("messages dropped", why, count);
    this.#uncounted += count;
    this.#passOnCount();
  };

  open(): Promise<Adapter> {
    const { definition, settings } = this.#plan;
    return this.#adapter ??= definition.connect(settings, this.#host()).catch((error) => {
      this.#adapter = undefined;
      throw error;
    });
  }

  /** One route has one object, since adapters key their caches by it. */
  binding(copy?: Binding): Binding | undefined {
    if (!copy) return undefined;
    const text = JSON.stringify(copy);
    if (!this.#bindings.has(text)) this.#bindings.set(text, copy);
    return this.#bindings.get(text);
  }

  explain(error: unknown): WaybillError {
    const code = error instanceof WaybillError ? error.code : "unavailable";
    return new WaybillError(code, this.#scrub(error));
  }

  async close(): Promise<void> {
    for (const { channel } of this.#desks.values()) channel.close("the supervisor has stopped");
    await this.#adapter?.then((adapter) => adapter.close(), ignore);
    this.#closed = true;
    this.#throttled.flush();
    this.#alarms.clear();
  }

  #passOnCount(): void {
    const [desk] = this.#desks.values();
    if (!desk || this.#uncounted === 0) return;
    desk.channel.send(`${DROPPED} ${this.#uncounted}`);
    this.#uncounted = 0;
  }

  #host(): Host {
    const desks = this.#desks;
    const split = (slot: string): [Desk | undefined, string] => {
      const at = slot.indexOf(SEPARATOR) + 1;
      return [desks.get(slot.slice(0, at)), slot.slice(at)];
    };
    return {
      log: this.#log,
      rereadSettings: () => ({ ...this.#plan.settings, ...this.#plan.rereadFiles?.(this.#log) }),
      receive(slot, frame, replyTo) {
        const [desk, own] = split(slot);
        if (desk) desk.receive(own, frame, replyTo);
        else replyTo?.send(CANCEL);
      },
      fail(slot, error) {
        const [desk, own] = split(slot);
        desk?.fail(own, error);
      },
      unrouted: (topic) => desks.forEach((desk) => desk.unrouted(topic)),
      dropped: this.dropped,
      down: (cause) =>
        desks.forEach(({ channel }) => channel.send(DOWN, valueFrame(this.#scrub(cause)))),
      up: () => desks.forEach(({ channel }) => channel.send(UP)),
    };
  }
}
