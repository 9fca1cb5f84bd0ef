// From a config in any form to the plan that the core opens.
import { DEFAULT_LIMITS, type Limits } from "../../core/limits.ts";
import { logTo } from "../../core/log.ts";
import type { BrokerPlan, Plan } from "../../core/plan.ts";
import { type AdminSettings, adminSettings, type CheckedAdmin } from "../admin/settings.ts";
import { isolateListeners } from "../async_context.ts";
import { jsonBigInt, loadJsonBigInt } from "../json_bigint.ts";
import { type LogConfig, logSink } from "../log/sink.ts";
import { loadMsgpack, msgpack } from "../msgpack.ts";
import { attachSchedules } from "../schedule/attach.ts";
import { attachWeb } from "../web/attach.ts";
import { type CheckedHttp, webSettings } from "../web/settings.ts";
import { type CheckedRuntime, type Layout, planLayout } from "../workers/layout.ts";
import { planBroker } from "./broker_plan.ts";
import { check } from "./check.ts";
import type { Config, ListenerConfig } from "./config.ts";
import { CONFIG } from "./config_shape.ts";
import { CORE_CODECS, loadAdapters, loadCodecs } from "./plugins.ts";
import { reloader } from "./reload.ts";
import { planRoute, warnOfHiddenRoutes } from "./route_plan.ts";
import { Setting } from "./setting.ts";
import { settingsReader } from "./settings_reader.ts";
import { type Overrides, readSource, type Source } from "./source.ts";

const DEFAULT_GRACE = 10_000;
/** The core has its own without a plan, and only a route asks for `json-bigint`. */
const NOT_BY_CONTENT_TYPE = [...Object.values(CORE_CODECS), jsonBigInt];

/** What `check` makes of `CONFIG`. */
interface Checked {
  namespace?: string;
  broker?: Setting;
  brokers?: Map<string, Setting>;
  routes?: Map<string, Setting>;
  listeners?: Map<string, ListenerConfig>;
  limits?: Partial<Limits>;
  grace?: number;
  http?: CheckedHttp;
  admin?: CheckedAdmin;
  runtime?: CheckedRuntime;
  log?: LogConfig;
  tracing?: boolean;
  adapters?: Map<string, Setting>;
  codecs?: Map<string, Setting>;
}

/** Rejects with a `config` error at the first mistake. Connects to nothing. */
export async function loadPlan(
  given?: Config | string | URL,
  overrides: Overrides = {},
): Promise<Plan & { admin?: AdminSettings }> {
  return await planOf(await readSource(given, overrides));
}

/** `layout` and `admin` are for the runtimes. A bus takes no notice of them. */
export async function planOf(
  source: Source,
  sinkOf = logSink,
): Promise<Plan & { layout?: Layout; admin?: AdminSettings }> {
  const config = (check(source.config, CONFIG) ?? {}) as Checked;
  isolateListeners();
  const adapters = await loadAdapters(config.adapters);
  const codecs = await loadCodecs(config.codecs);
  const instance = crypto.randomUUID().replaceAll("-", "").slice(-12);
  const limits = { ...DEFAULT_LIMITS, ...config.limits };
  const log = sinkOf(config.log);
  const web = webSettings(config.http, source.config.at("http"), limits);

  const brokers = new Map<string, BrokerPlan>();
  for (const [name, setting] of namedBrokers(source.broker ?? config.broker, config.brokers)) {
    const surroundings = { name, namespace: config.namespace, instance, limits };
    brokers.set(name, planBroker(setting, adapters, surroundings));
  }
  const routes = [...config.routes ?? []]
    .map(([pattern, setting]) => planRoute(pattern, setting, brokers, codecs));
  warnOfHiddenRoutes(routes, logTo(log));

  const routed = new Set(routes.flatMap(({ codec, replyCodec }) => [codec, replyCodec]));
  // Another process may send MessagePack unasked. In memory, its sender has loaded the library.
  const remote = [...brokers.values()].some(({ settings }) => settings.scheme !== "memory");
  if (remote || routed.has(msgpack)) await loadMsgpack();
  if (routed.has(jsonBigInt)) await loadJsonBigInt();

  return {
    instance,
    brokers: [...brokers.values()],
    routes,
    listeners: Object.fromEntries(config.listeners ?? []),
    codecs: [...codecs.values()].filter((codec) => !NOT_BY_CONTENT_TYPE.includes(codec)),
    limits,
    grace: config.grace ?? DEFAULT_GRACE,
    settings: settingsReader(source.config.at("settings"), logTo(log)),
    log,
    tracer: config.tracing ? (await import("../tracing/mod.ts")).openTelemetry : undefined,
    admin: config.admin &&
      adminSettings(config.admin, source.config.at("admin"), config.log?.level),
    layout: planLayout(source.config, config.runtime, config.listeners),
    companions: [attachWeb(web, logTo(log)), attachSchedules],
    reload: reloader(source, { brokers: [...brokers.values()] }, (next) => planOf(next, () => log)),
  };
}

function namedBrokers(broker?: Setting, brokers?: Map<string, Setting>): [string, Setting][] {
  if (broker && brokers?.has("default")) {
    throw broker.mistake(`this is short for "brokers.default", which is set too; keep one`);
  }
  if (!broker && brokers?.size) return [...brokers];
  return [["default", broker ?? new Setting("memory://")], ...brokers ?? []];
}
