import type {
  AdapterDefinition,
  BrokerSettings,
  Endpoint,
  OptionSpec,
} from "../../core/adapter_definition.ts";
import type { BrokerPlan } from "../../core/plan.ts";
import { check, expanded, SECRET_KEY } from "./check.ts";
import { BROKER } from "./config_shape.ts";
import { choices, closest, quoted } from "./hints.ts";
import type { Setting } from "./setting.ts";
import { withOptions } from "./shape.ts";
import { parseUrl } from "./url.ts";
import { inferred, Written } from "./written.ts";

const DEFAULTS = { connectTimeout: 5_000, sendTimeout: 30_000, lease: 10_000, client: {} };

/** What a broker's settings take from the rest of the config. */
type Surroundings = Pick<BrokerSettings, "name" | "namespace" | "instance" | "limits">;

export function planBroker(
  written: Setting,
  adapters: ReadonlyMap<string, AdapterDefinition>,
  surroundings: Surroundings,
): BrokerPlan {
  const section = expanded(written, BROKER);
  const url = written.isSection ? urlOf(section) : written;
  const { endpoint, query } = parseUrl(url);
  const definition = adapters.get(endpoint.scheme);
  if (!definition) {
    const fix = choices(endpoint.scheme, [...adapters.keys()]);
    throw url.mistake(`no adapter has the scheme "${endpoint.scheme}://"; ${fix}`);
  }

  const shape = withOptions(BROKER, definition.options);
  const values = check(withQuery(section, query, url), shape) as Record<string, unknown>;
  const { url: _, ...common } = pick(values, (key) => Object.hasOwn(BROKER.keys, key));
  const options = pick(values, (key) => !Object.hasOwn(BROKER.keys, key));
  const settings: BrokerSettings = {
    ...DEFAULTS,
    ...endpoint,
    ...common,
    ...surroundings,
    options,
  };
  if (!settings.tls?.cert !== !settings.tls?.key) {
    throw section.at("tls").mistake(`a client certificate needs both "cert" and "key"`);
  }
  return { definition, settings, secrets: secretsOf(settings, endpoint, definition.options) };
}

function urlOf(section: Setting): Setting {
  const url = section.at("url");
  if (url.value !== undefined) return url;
  const misspelt = section.entries().find(([key]) => closest(key, ["url"]));
  if (!misspelt) throw section.mistake(`the key "url" is missing`);
  throw misspelt[1].mistake(`unknown key ${quoted(misspelt[0])}; did you mean "url"?`);
}

/** Adds the URL's options, such as `lease=5s` or `tls.ca=ca.pem`, where no key sets them. */
function withQuery(section: Setting, query: ReadonlyMap<string, string>, url: Setting): Setting {
  const origin = url.origin ?? { source: "config" };
  const entries = new Map<string, unknown>();
  for (const [name, text] of query) {
    const value = new Written(inferred(text), origin, text);
    const [, key, inner] = /^([^.]*)\.?(.*)$/.exec(name)!;
    const siblings = (entries.get(key) as Written | undefined)?.entries ?? [];
    entries.set(key, inner ? new Written(new Map([...siblings, [inner, value]]), origin) : value);
  }
  for (const [key, child] of section.entries()) {
    if (!child.blank || !entries.has(key)) entries.set(key, child.raw);
  }
  return section.holding(entries);
}

function secretsOf(
  { password, token, client, options }: BrokerSettings,
  url: Endpoint,
  specs: Readonly<Record<string, OptionSpec>> = {},
): string[] {
  const found = [password, token, url.password];
  // A user with no password is how a URL carries a token.
  if (password === undefined) found.push(url.user);
  for (const [key, value] of Object.entries(options)) {
    const { type } = specs[key];
    if (type === "secret") found.push(value as string);
    if (type === "secrets") found.push(...Object.values(value as Record<string, string>));
    if (type === "url" || type === "urls") {
      found.push(...[value as Endpoint].flat().map((endpoint) => endpoint.password));
    }
  }
  const secrets = [...found, ...secretsIn(client, 3)].filter((secret) => !!secret) as string[];
  return [...new Set(secrets.flatMap((text) => [text, encodeURIComponent(text.toWellFormed())]))];
}

function secretsIn(data: unknown, depth: number): string[] {
  if (depth === 0 || typeof data !== "object" || !data || ArrayBuffer.isView(data)) return [];
  return Object.entries(data).flatMap(([key, value]) =>
    typeof value === "string" && SECRET_KEY.test(key) ? [value] : secretsIn(value, depth - 1)
  );
}

function pick(values: object, wanted: (key: string) => boolean): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => wanted(key)));
}
