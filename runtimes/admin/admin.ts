// The admin server of one bus, or of one run with all its workers.
import { type OpenBus, openBus } from "../../core/bus.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Status } from "../../core/host.ts";
import { logTo } from "../../core/log.ts";
import { listenerMatcher } from "../../core/pattern.ts";
import type { Plan } from "../../core/plan.ts";
import { nodeProcess } from "../lazy_node.ts";
import { healthOf } from "./health.ts";
import { Ledger } from "./ledger.ts";
import type { Ask } from "./post.ts";
import { Probe } from "./probe.ts";
import { readState } from "./read_state.ts";
import type { AdminAccess } from "./route.ts";
import { adminRoutes } from "./routes.ts";
import { listen } from "./server.ts";
import type { AdminSettings } from "./settings.ts";
import type { Health, State } from "./state.ts";
import { statusRoutes } from "./status_routes.ts";
import { SuccessRate } from "./success_rate.ts";

/** A worker that crashes takes no more than this much of its counting with it. */
const POLL_EVERY = 1000;

export class Admin implements AdminAccess {
  readonly settings: AdminSettings;
  readonly ledger: Ledger = new Ledger();
  /** While a runtime sets it, it overrules the status of the bus. */
  phase?: "starting" | "stopping";
  readonly #probe: Probe;
  readonly #rate: SuccessRate;
  readonly #started = Date.now();
  #listening?: Promise<() => Promise<void>>;
  #poll?: ReturnType<typeof setInterval>;
  #closed = false;

  constructor(plan: Plan, settings: AdminSettings) {
    this.settings = settings;
    this.#rate = new SuccessRate(settings.health);
    const probe = this.#probe = new Probe(plan, settings, () => this.close());
    const ask = ((question, body) => Promise.resolve(probe[question](body as never))) as Ask;
    this.ledger.enrol({ id: 0, pool: "main", index: 0, kind: "loop", pid: nodeProcess().pid }, ask);
  }

  /** The plan that it was given, observed. */
  get plan(): Plan {
    return this.#probe.plan;
  }

  get bus(): OpenBus {
    if (this.#probe.bus) return this.#probe.bus;
    throw new WaybillError("unavailable", "The bus is not open yet");
  }

  get status(): Status {
    const status = this.#probe.bus?.status ?? "starting";
    return this.phase ?? status;
  }

  /** Opens the port, unless it is open. It may be tried again. */
  async listen(): Promise<void> {
    if (this.#closed) return;
    const routes = [...statusRoutes(this), ...adminRoutes(this.settings)];
    await (this.#listening ??= listen(routes, this).catch((error) => {
      this.#listening = undefined;
      throw error;
    }));
    if (this.#closed) return;
    this.#poll ??= setInterval(
      () => this.ledger.refresh().then(() => this.#rate.record(this.ledger.attempts())),
      POLL_EVERY,
    );
  }

  /** Opens the local bus. The server then closes with it. */
  async open(plan: Plan, signal?: AbortSignal): Promise<OpenBus> {
    try {
      return this.#probe.bus = await openBus(plan, signal);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** A program that only sends may share its config with a service, which then has the port. */
  async connect(): Promise<OpenBus> {
    await this.listen().catch((error) => logTo(this.plan.log).warn("no admin server", { error }));
    const insist = () => this.listen().then(() => undefined);
    return await this.open({ ...this.plan, companions: [insist, ...this.plan.companions ?? []] });
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#poll);
    await this.#listening?.then((close) => close(), ignore);
  }

  async health(backlog = false): Promise<Health> {
    await this.ledger.refresh(backlog);
    return await healthOf(this.ledger, this.#rate, !!this.#probe.bus);
  }

  async state(): Promise<State> {
    const health = await this.health(true);
    const { status } = this;
    return {
      ...readState(this.ledger, this.#probe.bus?.plan ?? this.plan),
      started: this.#started,
      status,
      health,
    };
  }

  errand: AdminAccess["errand"] = async ({ topic, group }, name, input): Promise<never> => {
    await this.ledger.refresh();
    const posts = [...this.ledger.posts].filter(({ serving, last }) =>
      serving &&
      last!.listeners.some((one) =>
        (group ?? one.group) === one.group && listenerMatcher(one.pattern)(topic)
      )
    );
    const post = posts.find(({ responsive }) => responsive) ?? posts[0];
    if (post) return await post.ask("errand", { name, input }) as never;
    const whose = group === undefined ? "" : ` of the group ${group}`;
    throw new WaybillError("no_listener", `No listener${whose} here takes ${topic}`);
  };
}
