import type { Codec } from "../../core/codec.ts";
import type { Log } from "../../core/log.ts";
import { covers, hasWildcard } from "../../core/pattern.ts";
import type { BrokerPlan, RoutePlan } from "../../core/plan.ts";
import { check, expanded } from "./check.ts";
import type { RouteConfig } from "./config.ts";
import { ROUTE } from "./config_shape.ts";
import { choices, quoted } from "./hints.ts";
import type { Setting } from "./setting.ts";
import { withOptions } from "./shape.ts";

/** Comparing each of some thousands of routes with every other would take minutes. */
const MOST_COMPARED = 100;

export function planRoute(
  pattern: string,
  written: Setting,
  brokers: ReadonlyMap<string, BrokerPlan>,
  codecs: ReadonlyMap<string, Codec>,
): RoutePlan {
  if (written.blank) throw written.mustBe("a broker's name, or a section");
  const section = expanded(written, ROUTE);
  const brokerNamed = (name: string, where: Setting): BrokerPlan => {
    const found = brokers.get(name);
    if (found) return found;
    const fix = name.includes("://")
      ? `give the URL a name under "brokers", and use that name here`
      : choices(name, [...brokers.keys()]);
    throw where.mistake(`unknown broker ${quoted(name)}; ${fix}`);
  };

  const broker = check(section.at("broker"), ROUTE.keys.broker) as string ?? "default";
  const { definition } = brokerNamed(broker, written.isSection ? section.at("broker") : written);
  const { broker: _, alsoListen = [], codec, replyCodec, ...binding } = check(
    section,
    withOptions(ROUTE, definition.routeOptions),
  ) as RouteConfig;
  for (const name of alsoListen) brokerNamed(name, section.at("alsoListen"));
  for (const [key, { needsAddress }] of Object.entries(definition.routeOptions ?? {})) {
    if (!needsAddress || !(key in binding) || binding.address !== undefined) continue;
    throw section.at(key).mistake(`${key} needs an address; add one to this route`);
  }

  return {
    pattern,
    broker,
    // Listening twice on one broker would gain nothing, as when an environment moves the route.
    alsoListen: [...new Set(alsoListen)].filter((name) => name !== broker),
    ...codec && { codec: codecNamed(codec, codecs, section.at("codec")) },
    ...replyCodec && { replyCodec: codecNamed(replyCodec, codecs, section.at("replyCodec")) },
    ...Object.keys(binding).length > 0 && { binding },
  };
}

export function warnOfHiddenRoutes(routes: readonly RoutePlan[], log: Log): void {
  const wide: string[] = [];
  for (const { pattern: route } of routes) {
    const earlier = wide.find((pattern) => covers(pattern, route));
    if (earlier) log.warn("an earlier route hides this one", { route, earlier });
    else if (hasWildcard(route) && wide.length < MOST_COMPARED) wide.push(route);
  }
}

function codecNamed(name: string, codecs: ReadonlyMap<string, Codec>, where: Setting): Codec {
  const codec = codecs.get(name) ?? codecs.get(name.toLowerCase());
  if (codec) return codec;
  throw where.mistake(`unknown codec ${quoted(name)}; ${choices(name, [...codecs.keys()])}`);
}
