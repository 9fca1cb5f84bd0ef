// Chooses what hosts the services: this event loop, or workers under a supervisor.
import type { OpenBus } from "../../core/bus.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Plan } from "../../core/plan.ts";
import type { Admin } from "../admin/admin.ts";
import type { Config } from "../config/config.ts";
import { planOf } from "../config/plan.ts";
import { type Overrides, readSource } from "../config/source.ts";
import { administered } from "./administered.ts";
import type { WorkerHooks } from "./hooks.ts";
import { loadServices } from "./load_services.ts";
import { OneLoop } from "./one_loop.ts";
import type { Overview } from "./overview.ts";

export interface Runtime {
  readonly plan: Plan;
  /** Resolves once every listener really receives. Call `stop` also after a failure. */
  start(): Promise<{ bus: OpenBus; overview: Overview }>;
  /** Drains, and lets go of everything. It may be called while starting, and again. */
  stop(): Promise<void>;
  /** Ends any workers at once. */
  kill(): void;
}

/** Rejects at a mistake in the config. Nothing receives a message yet. */
export async function prepareRuntime(
  modules: string[],
  config: Config | string | URL | undefined,
  overrides: Overrides,
  hooks: WorkerHooks,
): Promise<Runtime> {
  const source = await readSource(config, overrides);
  const loaded = await planOf(source);
  const { layout } = loaded;
  const admin: Admin | undefined = loaded.admin &&
    new (await import("../admin/admin.ts")).Admin(loaded, loaded.admin);
  const plan = admin?.plan ?? loaded;
  if (!layout) return administered(new OneLoop(plan, await loadServices(modules), admin), admin);

  if (!("Deno" in globalThis)) {
    refuse(`threads and processes need Deno. Run it under Deno, or remove them from the config`);
  }
  const memory = plan.brokers.find(({ settings }) => settings.scheme === "memory");
  if (memory && layout.kind === "process") {
    refuse(
      `the broker ${memory.settings.name} is memory://, which lives in one process and cannot ` +
        `carry messages between several. Use threads, or a broker such as nats:// or zmq://`,
    );
  }
  const { Supervisor } = await import("./supervisor.ts");
  return administered(new Supervisor(plan, layout, source, modules, hooks, admin), admin);
}

function refuse(problem: string): never {
  throw new WaybillError("config", `Cannot start workers: ${problem}`);
}
