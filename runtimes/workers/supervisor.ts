// Runs the pools of a layout, on threads or processes alike.
import { type OpenBus, openBus } from "../../core/bus.ts";
import { type Deferred, deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { type Log, logTo } from "../../core/log.ts";
import type { Plan, Reload } from "../../core/plan.ts";
import type { Admin } from "../admin/admin.ts";
import type { Ask } from "../admin/post.ts";
import type { Reread } from "../config/reload.ts";
import type { Source } from "../config/source.ts";
import type { LogConfig } from "../log/sink.ts";
import { guarded, type WorkerHooks } from "./hooks.ts";
import { checkHeld, JointReload } from "./joint_reload.ts";
import type { Layout, Pool } from "./layout.ts";
import { Lull } from "./lull.ts";
import { merged, type Overview } from "./overview.ts";
import { startProcess } from "./process_host.ts";
import type { Assignment } from "./questions.ts";
import type { Runtime } from "./runtime.ts";
import { Seat } from "./seat.ts";
import { takeSnapshot } from "./snapshot.ts";
import { startThread } from "./thread_host.ts";
import { Wiring } from "./wiring/mod.ts";
import { Worker } from "./worker.ts";

export class Supervisor implements Runtime {
  /** Every worker that lives, those that start or drain included. */
  readonly workers = new Set<Worker>();
  readonly plan: Plan;
  readonly #layout: Layout;
  readonly #wiring: Wiring;
  readonly #admin?: Admin;
  readonly #hooks: Required<WorkerHooks>;
  #common: Omit<Assignment, "pool" | "seat" | "wire">;
  readonly #write: LogConfig["write"];
  readonly #stopping = new AbortController();
  readonly #allListen = deferred();
  readonly #kept: Promise<void>[] = [];
  /** Within a pool, a worker's finishing listeners reach each other without it. */
  readonly #lull?: Lull;
  /** How many of the first workers have yet to listen. */
  #deaf: number;
  #lastId = 0;
  #starting = 0;
  /** Set while it is undecided which config a new worker should get. */
  #reloading?: Deferred<void>;
  #opening?: Promise<OpenBus>;
  #stopped?: Promise<void>;

  constructor(
    plan: Plan,
    layout: Layout,
    source: Source,
    modules: string[],
    hooks: WorkerHooks,
    admin?: Admin,
  ) {
    const { pools } = layout;
    this.plan = plan;
    this.#layout = layout;
    this.#admin = admin;
    this.#hooks = guarded(hooks, logTo(plan.log));
    this.#write = source.config.at("log").at("write").value as LogConfig["write"];
    this.#common = { modules, pools, config: takeSnapshot(source), forwardLog: !!this.#write };
    this.#deaf = pools.reduce((sum, { size }) => sum + size, 0);
    this.#wiring = new Wiring(plan);
    const memory = this.#wiring.memory;
    if (pools.length > 1 && memory.length > 0) {
      this.#lull = new Lull(this.workers, () => memory.reduce((sum, { sent }) => sum + sent, 0));
    }
  }

  async start(): Promise<{ bus: OpenBus; overview: Overview }> {
    const plan = { ...this.#wiring.plan, reload: (config: unknown) => this.#reload(config) };
    const { signal } = this.#stopping;
    const bus = await (this.#opening = this.#admin?.open(plan, signal) ?? openBus(plan, signal));
    const pools = await Promise.all(this.#layout.pools.map(async (pool) => {
      const seats = Array.from({ length: pool.size }, (_, index) => this.#fill(pool, index));
      return { ...(await Promise.all(seats))[0], pool };
    }));
    const { kind } = this.#layout;
    const rows = pools.filter(({ services }) => services.length > 0)
      .map(({ pool: { name, size }, services }) => [name, count(size, kind), services.join(", ")]);
    const companions = [{ title: "Pools", rows }];
    const summary = { services: [], listeners: [], companions, warnings: [] };
    return { bus, overview: merged([...pools, summary]) };
  }

  stop(): Promise<void> {
    return this.#stopped ??= this.#stop();
  }

  kill(): void {
    for (const worker of this.workers) worker.kill();
  }

  async #stop(): Promise<void> {
    this.#stopping.abort(new WaybillError("closed", "The run was stopped as it started"));
    this.#reloading?.resolve();
    this.#reloading = undefined;
    await Promise.all([...this.workers].map((worker) => this.#retire(worker)));
    await Promise.all(this.#kept);
    await this.#opening?.then((bus) => bus.close(), () => {});
    await this.#wiring.close();
  }

  async #reload(given: unknown): Promise<Reload> {
    const reload = await this.plan.reload!(given) as Reread;
    checkHeld(this.plan.brokers, reload.brokers);
    const config = takeSnapshot(reload.source);
    const enlist = (): Worker[] => {
      if (this.#starting > 0) {
        throw new WaybillError(
          "unavailable",
          "Cannot reconfigure: a worker is starting; try again",
        );
      }
      this.#reloading = deferred();
      return [...this.workers];
    };
    const decided = (switched: boolean): void => {
      if (switched) this.#common = { ...this.#common, config };
      this.#reloading?.resolve();
      this.#reloading = undefined;
    };
    return { ...reload, partners: new JointReload(config, enlist, decided) };
  }

  async #fill(pool: Pool, index: number): Promise<Overview> {
    const { worker, overview } = await this.#hire(pool, index);
    // The default pool has nothing to do when the others claim every service.
    if (overview.services.length === 0) {
      await this.#retire(worker);
      return overview;
    }
    const seat = new Seat(pool, {
      log: this.#logOf(pool.name, index),
      hooks: this.#hooks,
      memoryInterval: this.#layout.memoryInterval,
      stopping: this.#stopping.signal,
      hire: async () => (await this.#hire(pool, index)).worker,
      retire: (worker) => this.#retire(worker),
    });
    this.#kept.push(seat.keep(worker));
    return overview;
  }

  async #hire(pool: Pool, index: number): Promise<{ worker: Worker; overview: Overview }> {
    while (this.#reloading) await this.#reloading.promise;
    this.#starting++;
    try {
      return await this.#launch(pool, index);
    } finally {
      this.#starting--;
    }
  }

  async #launch(
    { name: pool }: Pool,
    index: number,
  ): Promise<{ worker: Worker; overview: Overview }> {
    const { kind } = this.#layout, seat = `${pool}.${index}`;
    this.#stopping.signal.throwIfAborted();
    const lead = await this.#wiring.lead(kind, seat);
    let worker: Worker | undefined;
    try {
      this.#stopping.signal.throwIfAborted();
      const startHost = kind === "thread" ? startThread : startProcess;
      const hired: Worker = worker = new Worker(startHost, {
        id: ++this.#lastId,
        pool,
        index,
        kind,
      }, {
        listening: () => {
          if (--this.#deaf <= 0) this.#allListen.resolve();
          return this.#allListen.promise;
        },
        resting: async () => this.#stopping.signal.aborted && !!await this.#lull?.rest(hired),
        // What the function returns may not be fit to send.
        log: async (entry) => void await this.#write?.(entry),
        reported: (report): void => post?.take(report),
      });
      const post = this.#admin?.ledger.enrol(
        hired.info,
        hired.control.ask.bind(hired.control) as Ask,
      );
      this.workers.add(hired);
      hired.ended.then(() => {
        this.workers.delete(hired);
        if (post) this.#admin!.ledger.retire(post);
        this.#lull?.check();
        lead.release();
      });
      const assignment = { ...this.#common, pool, seat, wire: lead.wire };
      return { worker, overview: await worker.control.ask("start", assignment, lead.transfer) };
    } catch (error) {
      await (worker ? this.#retire(worker) : lead.release());
      throw error;
    }
  }

  async #retire(worker: Worker): Promise<void> {
    await worker.stop(this.plan.grace, this.#logOf(worker.info.pool, worker.info.index));
  }

  #logOf(pool: string, index: number): Log {
    return logTo(this.plan.log, { worker: `${pool}.${index}` });
  }
}

function count(size: number, kind: Layout["kind"]): string {
  return size === 1 ? `1 ${kind}` : `${size} ${kind === "thread" ? "threads" : "processes"}`;
}
