// Certificates and credentials are replaced on disk while a bus runs.
import type { BrokerSettings, OptionSpec } from "../../core/adapter_definition.ts";
import type { Log } from "../../core/log.ts";
import type { BrokerPlan } from "../../core/plan.ts";
import { filePath, fileText } from "./check_scalar.ts";
import { isFile } from "./permitted.ts";
import type { Setting } from "./setting.ts";

type Texts = Record<string, unknown>;

/** Reads again each of a broker's values that came from a file. `section` is as it was written. */
export function fileRereader(
  section: Setting,
  settings: BrokerSettings,
  specs: Readonly<Record<string, OptionSpec>> = {},
): BrokerPlan["rereadFiles"] {
  const tls: Texts | undefined = settings.tls && { ...settings.tls };
  const options: Texts = { ...settings.options };
  const files = [
    ...Object.keys(tls ?? {}).map((key) => ({
      into: tls!,
      key,
      setting: section.at("tls").at(key),
    })),
    ...Object.keys(options).filter((key) => specs[key].type === "file")
      .map((key) => ({ into: options, key, setting: section.at(key) })),
  ].filter(({ into, key, setting }) => into[key] !== undefined && namesRegularFile(setting));

  return (log: Log) => {
    for (const { into, key, setting } of files) {
      try {
        // A tool that renews a file may have emptied it and not yet filled it.
        into[key] = fileText(setting) || into[key];
      } catch (error) {
        log.warn("a file cannot be read again, so its last content is used", { error });
      }
    }
    return { tls: tls && { ...tls }, options: { ...options } };
  };
}

/** A pipe can be read only once. */
function namesRegularFile(setting: Setting): boolean {
  const path = filePath(setting);
  return path !== undefined && isFile(path);
}
