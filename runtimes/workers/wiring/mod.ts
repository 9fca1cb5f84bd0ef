// How workers reach what only one of them could hold: `memory://`, and the ports of the config.
// The supervisor opens each such broker once, and the workers use it through relays.
import { http } from "../../../adapters/http/mod.ts";
import { memory } from "../../../adapters/memory/mod.ts";
import type { Connection } from "../../../adapters/_peers/transport.ts";
import { zeromq } from "../../../adapters/zeromq/mod.ts";
import type { BrokerPlan, Plan } from "../../../core/plan.ts";
import { sharingPort } from "../../web/attach.ts";
import { enter, Entrance, type Ticket } from "./entrance.ts";
import { Exchange } from "./exchange.ts";
import { portConnection } from "./port_connection.ts";
import { Relay } from "./relay.ts";

/** What a worker needs to be told. JSON for a process; for a thread, structured-cloneable. */
export interface Wire {
  /** The way to each broker that the supervisor holds, by its name. */
  readonly brokers: readonly (readonly [name: string, way: MessagePort | Ticket])[];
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
  readonly #held: { broker: BrokerPlan; exchange: Exchange }[];
  #entrance?: Entrance;

  constructor(plan: Plan) {
    this.#held = plan.brokers
      .filter(isHeld)
      .map((broker) => ({ broker, exchange: new Exchange(broker, plan.log) }));
    this.plan = relayed(plan, (broker) => {
      const held = this.#held.find((held) => held.broker === broker);
      // In this thread, buses of one memory name meet as they are.
      if (!held || broker.definition === memory) return undefined;
      return () => portConnection(portTo(held.exchange, "supervisor").port);
    });
  }

  /** The `memory://` brokers. */
  get memory(): Exchange[] {
    return this.#held.filter(({ broker }) => broker.definition === memory).map(({ exchange }) =>
      exchange
    );
  }

  /**
   * Keys follow the `seat`, such as `pool.0`: give a replacement that of the worker it replaces.
   * A wire holds a secret, so it does not belong on a command line.
   */
  async lead(kind: "thread" | "process", seat: string): Promise<Lead> {
    const brokers: Wire["brokers"][number][] = [];
    const transfer: Transferable[] = [];
    const cuts: (() => void)[] = [];
    for (const { broker: { definition, settings: { name } }, exchange } of this.#held) {
      if (kind === "thread") {
        const { port, cut } = portTo(exchange, seat);
        brokers.push([name, port]);
        transfer.push(port);
        cuts.push(cut);
      } else if (definition !== memory) {
        const entrance = this.#entrance ??= new Entrance();
        const ticket = await entrance.issue((link) => cuts.push(exchange.accept(link, seat)));
        brokers.push([name, ticket]);
        cuts.push(() => entrance.revoke(ticket));
      }
    }
    return { wire: { brokers }, transfer, release: () => cuts.forEach((cut) => cut()) };
  }

  /** After the workers have gone and the supervisor's own bus has closed. */
  async close(): Promise<void> {
    this.#entrance?.close();
    await Promise.all(this.#held.splice(0).map(({ exchange }) => exchange.close()));
  }
}

export function isHeld({ definition }: BrokerPlan): boolean {
  return [memory, http, zeromq].includes(definition);
}

/** In a worker: the plan to open, from the one that it loaded from the same config. */
export function wired(plan: Plan, wire: Wire): Plan {
  const ways = new Map(wire.brokers);
  return relayed(plan, ({ settings }) => {
    const way = ways.get(settings.name);
    return way && (() => "secret" in way ? enter(way) : portConnection(way));
  });
}

type Dial = () => Connection | Promise<Connection>;

function relayed(plan: Plan, dialFor: (broker: BrokerPlan) => Dial | undefined): Plan {
  const brokers = plan.brokers.map((broker): BrokerPlan => {
    const dial = dialFor(broker);
    if (!dial) return broker;
    return {
      ...broker,
      definition: { connect: async (_, host) => Relay.open(await dial(), host) },
    };
  });
  return { ...plan, brokers, companions: plan.companions?.map(sharingPort) };
}

function portTo(exchange: Exchange, seat: string): { port: MessagePort; cut: () => void } {
  const { port1, port2 } = new MessageChannel();
  return { port: port2, cut: exchange.accept(portConnection(port1), seat) };
}
