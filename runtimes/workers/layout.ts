// From the config to pools of workers.
import type { Setting } from "../config/setting.ts";
import { parseSize } from "./settings.ts";

const DEFAULT_MEMORY_INTERVAL = 5000;
const KEYS = ["threads", "processes"] as const;

export interface Layout {
  readonly kind: "thread" | "process";
  /** The first, named `default`, runs whatever no other claims. */
  readonly pools: readonly Pool[];
  readonly memoryInterval: number;
}

export interface Pool {
  readonly name: string;
  readonly size: number;
  /** The services whose home it is. */
  readonly services?: readonly string[];
  /** The one listener that it is dedicated to, as `service/pattern`. */
  readonly listener?: string;
  readonly maxAge?: number;
  readonly maxMemory?: number;
}

interface CheckedPool {
  threads?: number;
  processes?: number;
  maxAge?: number;
  maxMemory?: string;
  services?: string[];
}

/** What `check` makes of `RUNTIME`. */
export interface CheckedRuntime extends CheckedPool {
  memoryInterval?: number;
  pools?: Map<string, CheckedPool>;
}

/** Gives `undefined` for one event loop. */
export function planLayout(
  config: Setting,
  runtime: CheckedRuntime = {},
  listeners: ReadonlyMap<string, { processes?: number }> = new Map(),
): Layout | undefined {
  const section = config.at("runtime");
  const counts: Partial<Record<(typeof KEYS)[number], Setting>> = {};
  const pool = (name: string, keys: CheckedPool, at: Setting): Pool => {
    for (const key of KEYS) if (keys[key]) counts[key] ??= at.at(key);
    const maxMemory = keys.maxMemory ?? runtime.maxMemory;
    return {
      name,
      size: keys.threads ?? keys.processes ?? 1,
      maxAge: keys.maxAge ?? runtime.maxAge,
      maxMemory: maxMemory === undefined ? undefined : parseSize(maxMemory),
    };
  };

  const pools = [pool("default", runtime, section)];
  for (const [name, keys] of runtime.pools ?? []) {
    const at = section.at("pools").at(name);
    checkServices(name, keys.services, pools, at);
    pools.push({ ...pool(name, keys, at), services: keys.services });
  }
  for (const [listener, keys] of listeners) {
    if (!keys.processes) continue;
    pools.push({ ...pool(listener, keys, config.at("listeners").at(listener)), listener });
  }

  if (counts.threads && counts.processes) {
    const problem = `${counts.threads.name} is set too; use threads or processes throughout`;
    throw counts.processes.mistake(problem);
  }
  if (pools.length === 1 && !counts.threads && !counts.processes) {
    const idle = (["maxAge", "maxMemory"] as const).find((key) => runtime[key]);
    if (idle) throw section.at(idle).mistake(`only a worker is recycled; add "processes: 1"`);
    return undefined;
  }
  const memoryInterval = runtime.memoryInterval ?? DEFAULT_MEMORY_INTERVAL;
  return { kind: counts.processes ? "process" : "thread", pools, memoryInterval };
}

function checkServices(name: string, services: string[] = [], others: Pool[], at: Setting): void {
  if (name === "default") {
    throw at.mistake(`this pool is set directly under "runtime"; move its keys, or rename it`);
  }
  if (services.length === 0) throw at.mistake(`name its services, as in "services: [billing]"`);
  for (const service of services) {
    const other = others.find((pool) => pool.services?.includes(service));
    if (other) throw at.mistake(`${service} is in the pool ${other.name} too; keep it in one`);
  }
}
