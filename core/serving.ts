import { type Blueprint, listenersOf } from "./blueprint.ts";
import { WaybillError } from "./errors.ts";
import { Intake } from "./intake.ts";
import { listenerSettings } from "./listen_options.ts";
import { Listening } from "./listening.ts";
import { patternProblem } from "./pattern.ts";
import type { Scope } from "./parts.ts";
import type { Plan } from "./plan.ts";

/** The listeners of the services given to one `serve`. Making it checks them, and does no I/O. */
export class Serving {
  readonly listenings: Listening[] = [];
  readonly intakes: Intake[] = [];

  constructor(bus: Scope, blueprints: readonly Blueprint[], overrides: Plan["listeners"]) {
    for (const blueprint of blueprints) this.#add(bus, blueprint, overrides);
  }

  /** Joins every group. No listener runs before all have joined, as one may send to another. */
  async start(): Promise<void> {
    const outcomes = await Promise.allSettled(this.intakes.map((intake) => intake.open()));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
    for (const { scheduler } of this.listenings) scheduler.open();
  }

  #add(bus: Scope, blueprint: Blueprint, overrides: Plan["listeners"]): void {
    const service = blueprint.name;
    const unused = new Set(Object.keys(overrides).filter((key) => key.startsWith(`${service}/`)));
    const subscriptions = new Set<string>();
    for (const entry of listenersOf(blueprint)) {
      const pattern = entry.topic.name;
      const label = `${service}/${pattern}`;
      const refuse = (problem: string): never => {
        throw new WaybillError("config", `Cannot listen as ${label}: ${problem}`);
      };
      const problem = patternProblem(pattern);
      if (problem) refuse(problem);
      const where = { service, pattern, batch: entry.batch };
      const settings = listenerSettings(where, entry.options, overrides[label]);
      unused.delete(label);

      const subscription = `${settings.group} ${pattern} ${settings.broadcast}`;
      if (subscriptions.has(subscription) && !settings.broadcast) {
        refuse(`two listeners would share the group ${settings.group}; give one its own group`);
      }
      subscriptions.add(subscription);

      const listening = new Listening(bus, service, entry, settings);
      this.listenings.push(listening);
      for (const source of bus.parts.routes.sources(pattern)) {
        const intake = new Intake(listening, source);
        const lacking = settings.requires.find((needed) => !guarantees(intake)[needed]);
        if (lacking) {
          const { name, label } = source.link.settings;
          const what = settings.broadcast
            ? "a broadcast listener"
            : `the broker ${name} (${label})`;
          refuse(`it requires "${lacking}", which ${what} is not`);
        }
        this.intakes.push(intake);
      }
    }
    for (const key of unused) {
      bus.parts.sink("warn", "the config names a listener that does not exist", { listener: key });
    }
  }
}

/** What a listener can count on from one of its brokers. */
export function guarantees({ keeps, source }: Intake): { durable: boolean; partitioned: boolean } {
  return { durable: keeps, partitioned: source.link.adapter.capabilities.partitioned };
}
