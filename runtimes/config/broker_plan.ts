import type { AdapterDefinition, BrokerSettings } from "../../core/adapter_definition.ts";
import type { BrokerPlan } from "../../core/plan.ts";
import { check, expanded } from "./check.ts";
import { BROKER } from "./config_shape.ts";
import { closest, quoted } from "./hints.ts";
import { fileRereader } from "./renewed_files.ts";
import { schemeFix, TOKEN_IN_URL } from "./schemes.ts";
import { secretsOf } from "./secrets.ts";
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
    const fix = schemeFix(endpoint.scheme, [...adapters.keys()]);
    throw url.mistake(`no adapter has the scheme "${endpoint.scheme}://"; ${fix}`);
  }

  const shape = withOptions(BROKER, definition.options);
  const whole = withQuery(section, query, url);
  const values = check(whole, shape) as Record<string, unknown>;
  const common = pick(values, (key) => Object.hasOwn(BROKER.keys, key));
  const options = pick(values, (key) => !Object.hasOwn(BROKER.keys, key));
  const { user, ...anonymous } = endpoint;
  const isToken = user && !endpoint.password && !common.password &&
    TOKEN_IN_URL.includes(definition);
  const fromUrl = isToken ? { ...anonymous, token: user } : endpoint;
  const settings: BrokerSettings = {
    ...DEFAULTS,
    ...fromUrl,
    ...common,
    ...surroundings,
    options,
  };
  if (!settings.tls?.cert !== !settings.tls?.key) {
    throw section.at("tls").mistake(`a client certificate needs both "cert" and "key"`);
  }
  const secrets = secretsOf(settings, fromUrl, definition.options);
  const rereadFiles = fileRereader(whole, settings, definition.options);
  return { definition, settings, secrets, rereadFiles };
}

function urlOf(section: Setting): Setting {
  const url = section.at("url");
  if (url.value !== undefined) return url;
  const misspelt = section.entries().find(([key]) => closest(key, ["url"]));
  if (!misspelt) throw section.mistake(`the key "url" is missing`);
  throw misspelt[1].mistake(`unknown key ${quoted(misspelt[0])}; did you mean "url"?`);
}

/** Puts the URL's options, such as `lease=5s` or `tls.ca=ca.pem`, in its place. A key wins. */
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
  entries.delete("url");
  return section.holding(entries);
}

function pick(values: object, wanted: (key: string) => boolean): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => wanted(key)));
}
