import type { Capabilities } from "../../adapters/mod.ts";
import {
  type BrokerConfig,
  type Bus,
  type Config,
  connect,
  type Message,
  Service,
} from "../../mod.ts";
import { Seen } from "./seen.ts";
import type { SharedOutage } from "./shared_outage.ts";
import type { Case } from "./subject.ts";
import type { Candidate, PlainEvent, Proxied, Target } from "./target.ts";
import { type Gate, PATIENCE } from "./waiting.ts";

const MOST_BUSES = 5;

type LogEntry = { level: string; text: string; [field: string]: unknown };

/** A bus's config, with the keys of its one broker beside the others. */
export type BusOptions = Config & { lease?: number; sendTimeout?: number; connectTimeout?: number };

interface Surroundings {
  readonly candidate: Candidate;
  readonly target: Target;
  readonly outage: SharedOutage;
}

/** All that one case can reach. It has a namespace of its own, and clears up after the case. */
export class World {
  readonly namespace: string = `n${crypto.randomUUID().slice(0, 8)}`;
  readonly capabilities: Capabilities;
  readonly #case: Case;
  readonly #around: Surroundings;
  readonly #logs = new Map<Bus, Seen<LogEntry>>();
  readonly #gates: Gate[] = [];
  #configs: BrokerConfig[] = [];
  #used = 0;
  #link?: Proxied;

  private constructor(each: Case, around: Surroundings) {
    this.#case = each;
    this.#around = around;
    this.capabilities = around.candidate.capabilities;
  }

  static async run(each: Case, around: Surroundings): Promise<void> {
    const world = new World(each, around);
    const { target } = around;
    await using link = each.traits.includes("proxy") ? await target.proxy!(MOST_BUSES) : undefined;
    world.#link = link;
    world.#configs = link?.configs ?? await target.configs(MOST_BUSES);
    try {
      await bounded(each.run(world), "The case");
    } catch (cause) {
      throw new Error(`The case failed. ${world.#complaints()}`, { cause });
    } finally {
      for (const gate of world.#gates) gate.open();
      await bounded(Promise.all(world.#logs.keys().map((bus) => bus.close())), "Closing its buses");
    }
  }

  /** The proxy through which the first bus of this case connects. */
  get link(): Proxied {
    if (!this.#link) throw new Error('This case needs the trait "proxy"');
    return this.#link;
  }

  async connect(options: BusOptions = {}): Promise<Bus> {
    const { lease, sendTimeout, connectTimeout, ...config } = options;
    const given = this.#configs[this.#used++];
    if (!given) throw new Error(`A case may connect ${MOST_BUSES} buses at most`);
    const broker = typeof given === "string" ? { url: given } : given;
    const log = new Seen<LogEntry>();
    const bus = await connect({
      namespace: this.namespace,
      adapters: this.#around.candidate.adapters,
      broker: { lease, sendTimeout, connectTimeout, ...broker },
      log: { level: "info", write: log.add },
      ...config,
    });
    // What an adapter says of its server as it connects belongs to no case.
    log.items.length = 0;
    this.#logs.set(bus, log);
    return bus;
  }

  /** A new bus that serves `services`. */
  async serve(services: Service | Service[], options?: BusOptions): Promise<Bus> {
    const bus = await this.connect(options);
    await bus.serve(...[services].flat());
    return bus;
  }

  /** Serves `services` on one new bus and gives another, so that messages cross the transport. */
  async clientOf(services: Service | Service[], options?: BusOptions): Promise<Bus> {
    await this.serve(services, options);
    return await this.connect(options);
  }

  /** The dead letters of `group`, read on a new bus. */
  async deadLetters(group: string): Promise<Seen<Message>> {
    const letters = new Seen<Message>();
    await this.serve(new Service("undertaker").listen(`dead.${group}`, letters.add));
    return letters;
  }

  logOf(bus: Bus): Seen<LogEntry> {
    return this.#logs.get(bus)!;
  }

  /** It opens at the end of the case at the latest. */
  gate(): Gate {
    const { promise, resolve } = Promise.withResolvers<void>();
    const gate = { opened: promise, open: () => resolve() };
    this.#gates.push(gate);
    return gate;
  }

  /** Sends to the first bus of this case. */
  sendPlain(
    topic: string,
    payload: Uint8Array,
    headers: PlainEvent["headers"] = [],
  ): Promise<void> {
    const event = { namespace: this.namespace, topic, payload, headers };
    return this.#around.target.sendPlain!(event, this.#configs[0]);
  }

  /** Kills the broker, runs `whileDown`, and resolves once the broker is running again. */
  outage(whileDown: () => Promise<void>): Promise<void> {
    return this.#around.outage.join(this.#case, whileDown);
  }

  #complaints(): string {
    const lines = [...this.#logs.values()].flatMap(({ items }, bus) =>
      items.filter(({ level }) => level !== "info").slice(0, 5)
        .map((entry) => `bus ${bus + 1}: ${Deno.inspect(entry, { breakLength: Infinity })}`)
    );
    return lines.length ? `Its buses logged:\n${lines.join("\n")}` : "Its buses logged no warning.";
  }
}

async function bounded(work: Promise<unknown>, what: string): Promise<void> {
  const limit = 4 * PATIENCE;
  const { promise: overdue, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Error(`${what} did not end in ${limit} ms`)), limit);
  await Promise.race([work, overdue]).finally(() => clearTimeout(timer));
}
