import { type Blueprint, type ListenerEntry, listenersOf } from "./blueprint.ts";
import type { Companion, Served } from "./companion.ts";
import { drain } from "./drain.ts";
import { WaybillError } from "./errors.ts";
import { isPending } from "./eventually.ts";
import { Intake } from "./intake.ts";
import { Layers } from "./layers.ts";
import { type ListenerSettings, listenerSettings, type ListenerTuning } from "./listen_options.ts";
import { Listening } from "./listening.ts";
import { patternProblem } from "./pattern.ts";
import type { Parts, Scope } from "./parts.ts";
import type { Plan } from "./plan.ts";

/** The services given to one `serve`. Making it checks their listeners, and does no I/O. */
export class Serving {
  readonly listenings: Listening[] = [];
  readonly intakes: Intake[] = [];
  readonly companions: Companion[] = [];
  readonly #bus: Scope;
  readonly #plan: Plan;
  readonly #blueprints: readonly Blueprint[];

  constructor(bus: Scope, blueprints: readonly Blueprint[], plan: Plan) {
    this.#bus = bus;
    this.#plan = plan;
    this.#blueprints = blueprints;
    for (const blueprint of blueprints) this.#add(blueprint);
  }

  /** Joins every group. No listener runs before all have joined, as one may send to another. */
  async start(): Promise<void> {
    const services = this.#blueprints.map((blueprint) => this.#served(blueprint));
    for (const attach of this.#plan.companions ?? []) {
      const attached = attach(services);
      const companion = isPending(attached) ? await attached : attached;
      if (companion) this.companions.push(companion);
    }
    const outcomes = await Promise.allSettled(this.intakes.map((intake) => intake.open()));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
    for (const { scheduler } of this.listenings) scheduler.open();
    for (const companion of this.companions) await companion.start();
  }

  #served(blueprint: Blueprint): Served {
    const { parts, layers } = this.#bus;
    const service = blueprint.name;
    return {
      blueprint,
      scope: (use) => ({ parts, layers: new Layers(layers, use), service, draining: false }),
      listen: (entry) => void this.#listen(service, entry),
    };
  }

  #add(blueprint: Blueprint): void {
    const service = blueprint.name;
    const overrides = this.#plan.listeners;
    const unused = new Set(Object.keys(overrides).filter((key) => key.startsWith(`${service}/`)));
    const subscriptions = new Set<string>();
    for (const entry of listenersOf(blueprint)) {
      const label = `${service}/${entry.topic.name}`;
      const { group, broadcast } = this.#listen(service, entry, overrides[label]);
      unused.delete(label);

      const subscription = `${group} ${entry.topic.name} ${broadcast}`;
      if (subscriptions.has(subscription) && !broadcast) {
        refuse(label, `two listeners would share the group ${group}; give one its own group`);
      }
      subscriptions.add(subscription);
    }
    const { sink } = this.#bus.parts;
    for (const listener of unused) {
      sink("warn", "the config names a listener that does not exist", { listener });
    }
  }

  #listen(service: string, entry: ListenerEntry, override?: ListenerTuning): ListenerSettings {
    const pattern = entry.topic.name;
    const problem = patternProblem(pattern);
    if (problem) refuse(`${service}/${pattern}`, problem);
    const where = { service, pattern, batch: entry.batch };
    const settings = listenerSettings(where, entry.options, override);

    const listening = new Listening(this.#bus, service, entry, settings);
    this.listenings.push(listening);
    for (const source of this.#bus.parts.routes.sources(pattern)) {
      const intake = new Intake(listening, source);
      const lacking = settings.requires.find((needed) => !guarantees(intake)[needed]);
      if (lacking) {
        const { name, label } = source.link.settings;
        const what = settings.broadcast ? "a broadcast listener" : `the broker ${name} (${label})`;
        refuse(`${service}/${pattern}`, `it requires "${lacking}", which ${what} is not`);
      }
      this.intakes.push(intake);
    }
    return settings;
  }
}

/** Stops what comes from outside, then the listeners that it may still need. It never rejects. */
export async function stopServing(
  parts: Parts,
  servings: readonly Serving[],
  deadline: number,
): Promise<void> {
  const companions = servings.flatMap((serving) => serving.companions);
  const intakes = servings.flatMap((serving) => serving.intakes);
  if (companions.length > 0) {
    // A request that hangs must leave the listeners time to finish.
    const due = deadline - (deadline - performance.now()) / 4;
    await Promise.allSettled(companions.map((companion) => companion.stop(due)));
  }
  if (intakes.length > 0) await drain(parts, intakes, deadline);
  await Promise.allSettled(companions.map((companion) => companion.close()));
}

function refuse(label: string, problem: string): never {
  throw new WaybillError("config", `Cannot listen as ${label}: ${problem}`);
}

/** What a listener can count on from one of its brokers. */
export function guarantees({ keeps, source }: Intake): { durable: boolean; partitioned: boolean } {
  return { durable: keeps, partitioned: source.link.adapter.capabilities.partitioned };
}
