// The worker's side: serves its share of the services, and answers the supervisor.
import { BLUEPRINT, type Blueprint, blueprintOf } from "../../core/blueprint.ts";
import { type OpenBus, openBus } from "../../core/bus.ts";
import { deferred } from "../../core/deferred.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { type LogSink, logTo } from "../../core/log.ts";
import type { Reload } from "../../core/plan.ts";
import type { Service } from "../../core/service.ts";
import type { Probe, Report } from "../admin/probe.ts";
import type { Check } from "../admin/state.ts";
import { planOf } from "../config/plan.ts";
import { rebased } from "../config/reload.ts";
import { jsonLine, type LogEntry } from "../log/lines.ts";
import { type LogConfig, logSink } from "../log/sink.ts";
import { tolerateFailedOutput, writeToStandardError } from "../log/standard_streams.ts";
import { catchUncaughtErrors } from "../uncaught_errors.ts";
import { Control, type Post } from "./control.ts";
import type { MemoryFigures } from "./hooks.ts";
import type { Layout } from "./layout.ts";
import { LedReload } from "./led_reload.ts";
import { loadServices } from "./load_services.ts";
import { type Overview, overviewOf } from "./overview.ts";
import type { Assignment, SupervisorQuestions, WorkerQuestions } from "./questions.ts";
import { labelsOf, shareOf } from "./share.ts";
import { type Snapshot, sourceOf } from "./snapshot.ts";
import { wired } from "./wiring/mod.ts";

export class Work implements WorkerQuestions {
  readonly control: Control<SupervisorQuestions, WorkerQuestions>;
  readonly #kind: Layout["kind"];
  readonly #stopAsked = deferred();
  #log = logTo(logSink());
  #stopping = false;
  #orphaned = false;
  #bus?: OpenBus;
  #probe?: Probe;
  #reload?: LedReload;

  constructor(post: Post, kind: Layout["kind"]) {
    this.control = new Control<SupervisorQuestions, WorkerQuestions>(post, this);
    this.#kind = kind;
  }

  /** Takes charge of this thread or process: an uncaught error drains it, and then calls `exit`. */
  guard(exit: (code: number) => void): void {
    tolerateFailedOutput();
    catchUncaughtErrors(() => this.#log, async (error) => {
      const told = this.control.ask("failed", `uncaught error: ${messageOf(error)}`).catch(ignore);
      await this.stop().catch(ignore);
      await told;
      exit(1);
    });
  }

  async start(assignment: Assignment): Promise<Overview> {
    const { modules, config, pools, pool, wire } = assignment;
    const loaded = await planOf(sourceOf(config), (log) => this.#sink(log, assignment));
    this.#probe = loaded.admin &&
      new (await import("../admin/probe.ts")).Probe(loaded, loaded.admin);
    const plan = wired(this.#probe?.plan ?? loaded, wire);
    this.#log = logTo(plan.log);
    const all = (await loadServices([...modules])).map((service) => blueprintOf(service)!);
    const services = shareOf(all, pools, pool);

    // An override for a listener in another pool is no mistake.
    const listeners = { ...plan.listeners }, here = services.flatMap(labelsOf);
    for (const label of all.flatMap(labelsOf)) if (!here.includes(label)) delete listeners[label];

    const crew = {
      listening: () => this.#waitForOthers(),
      resting: () => this.control.ask("resting"),
    };
    const reload = async (given: unknown): Promise<Reload> => {
      const partners = given as LedReload;
      const { brokers, routes } = await planOf(sourceOf(partners.config), () => plan.log);
      return { brokers: rebased(brokers, plan.brokers), routes, ignored: [], partners };
    };
    const bus = this.#bus = await openBus({ ...plan, listeners, crew, reload });
    if (this.#probe) this.#probe.bus = bus;
    this.#checkWanted();
    if (services.length === 0) await crew.listening();
    else await bus.serve(...services.map(asService));
    this.#tell();
    return overviewOf(bus, services);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    this.#stopAsked.resolve();
    await this.#bus?.close();
    this.#tell();
  }

  /** The supervisor is out of reach, so no answer of its is waited for. */
  orphan(): void {
    this.#orphaned = true;
    this.control.close(new WaybillError("closed", "The supervisor has gone"));
  }

  reload(config: Snapshot): Promise<void> {
    this.#reload = new LedReload(config, (reload) => this.#bus!.reconfigure(reload));
    return this.#reload.halted();
  }

  async proceed(wanted: boolean): Promise<void> {
    await this.#reload?.proceed(wanted);
  }

  memory(): MemoryFigures {
    const { rss, heapUsed: heap, external } = Deno.memoryUsage();
    return { used: this.#kind === "process" ? rss : heap + external, rss, heap, external };
  }

  report(wanted: { backlog: boolean }): Report | undefined {
    return this.#probe?.report(wanted);
  }

  checks(): Promise<Check[]> | undefined {
    return this.#probe?.checks();
  }

  errand(asked: { name: string; input: unknown }): Promise<unknown> {
    return this.#probe!.errand(asked);
  }

  /** It waits for no answer, as the supervisor may be gone. What follows cannot overtake it. */
  #tell(): void {
    const report = this.report({ backlog: false });
    if (report) this.control.ask("reported", report).catch(() => {});
  }

  async #waitForOthers(): Promise<void> {
    await Promise.race([this.control.ask("listening"), this.#stopAsked.promise]);
    this.#checkWanted();
  }

  #checkWanted(): void {
    if (this.#stopping) throw new WaybillError("closed", "The worker was stopped as it started");
  }

  #sink(config: LogConfig | undefined, { seat, forwardLog }: Assignment): LogSink {
    const write = (entry: LogEntry) => {
      const line = jsonLine(entry);
      return this.#orphaned
        ? writeToStandardError("%s", line)
        : this.control.ask("log", JSON.parse(line));
    };
    const sink = logSink(forwardLog ? { ...config, write } : config);
    return (level, text, fields) => sink(level, text, { ...fields, worker: seat });
  }
}

function asService(blueprint: Blueprint): Service {
  return { name: blueprint.name, [BLUEPRINT]: blueprint } as unknown as Service;
}
