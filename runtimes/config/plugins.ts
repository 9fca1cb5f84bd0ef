// The adapters and codecs that a config may name: the built-in ones, and the user's own.
import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import { bytes, type Codec, json, text } from "../../core/codec.ts";
import { messageOf } from "../../core/errors.ts";
import { importModule } from "../import_module.ts";
import { jsonBigInt } from "../json_bigint.ts";
import { msgpack } from "../msgpack.ts";
import { SCHEMES } from "./schemes.ts";
import type { Setting } from "./setting.ts";

type Plugins = ReadonlyMap<string, Setting>;

/** Those that the core has without a plan. */
export const CORE_CODECS: Readonly<Record<string, Codec>> = { json, text, bytes };

const ADAPTER = { connect: "function" };
const CODEC = { contentType: "string", encode: "function", decode: "function" };

export async function loadAdapters(own?: Plugins): Promise<Map<string, AdapterDefinition>> {
  const adapters = new Map(Object.entries(SCHEMES));
  for (const [scheme, setting] of own ?? []) {
    adapters.set(scheme.toLowerCase(), await load(scheme, setting, ADAPTER));
  }
  return adapters;
}

export async function loadCodecs(own?: Plugins): Promise<Map<string, Codec>> {
  const codecs = new Map(Object.entries({ ...CORE_CODECS, msgpack }));
  for (const [name, setting] of own ?? []) {
    const codec = await load<Codec>(name, setting, CODEC);
    // A receiver picks the codec by content type alone.
    const type = codec.contentType.toLowerCase();
    const [rival] = [...codecs].find(([, other]) => other.contentType.toLowerCase() === type) ?? [];
    if (codecs.has(name)) throw setting.mistake("a built-in codec has this name; choose another");
    // It travels as it is, in a header.
    if (!/^[!-~](?:[ -~]*[!-~])?$/.test(codec.contentType)) {
      const given = JSON.stringify(codec.contentType);
      throw setting.mistake(`its contentType must be one line of ASCII; received ${given}`);
    }
    if (rival) throw setting.mistake(`the codec "${rival}" has the same contentType; change it`);
    codecs.set(name, codec);
  }
  // A user's codec may have had this name before it was built in, and keeps it.
  if (!codecs.has("json-bigint")) codecs.set("json-bigint", jsonBigInt);
  return codecs;
}

/** The object itself, or a module's export of that name, or its default export. */
async function load<T>(
  name: string,
  setting: Setting,
  members: Record<string, string>,
): Promise<T> {
  let plugin = setting.value;
  if (typeof plugin === "string") {
    const module = await importModule(plugin.trim(), (path) => setting.locate(path))
      .catch((error) => Promise.reject(setting.mistake(messageOf(error))));
    plugin = module[name] ?? module.default;
  }
  const fits = ([key, type]: [string, string]) => {
    const found: string = typeof (plugin as Record<string, unknown> | undefined)?.[key];
    return found === type;
  };
  if (Object.entries(members).every(fits)) return plugin as T;
  throw setting.mistake(
    `must be an object with ${Object.keys(members).join(", ")}, ` +
      `or the path of a module that exports one as "${name}" or by default`,
  );
}
