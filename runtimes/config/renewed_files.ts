// Certificates and credentials are replaced on disk while a bus runs.
import type { BrokerSettings, OptionSpec } from "../../core/adapter_definition.ts";
import type { Log } from "../../core/log.ts";
import type { BrokerPlan } from "../../core/plan.ts";
import { nodeCrypto } from "../lazy_node.ts";
import { filePath, fileText } from "./check_scalar.ts";
import { isFile } from "./permitted.ts";
import type { Setting } from "./setting.ts";

const CERTIFICATE = /-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----/s;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----.*?-----END [A-Z ]*-----/s;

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
    const { cert, key } = tls ?? {};
    for (const { into, key, setting } of files) {
      try {
        // A tool that renews a file may have emptied it and not yet filled it.
        into[key] = fileText(setting) || into[key];
      } catch (error) {
        log.warn("a file cannot be read again, so its last content is used", { error });
      }
    }
    if (tls && (tls.cert !== cert || tls.key !== key) && !isKeyPair(tls)) {
      log.warn("the renewed certificate and key do not match, so the last ones are used");
      Object.assign(tls, { cert, key });
    }
    return { tls: tls && { ...tls }, options: { ...options } };
  };
}

/** The two files are not replaced at the same moment. */
function isKeyPair({ cert, key }: Texts): boolean {
  const { X509Certificate, createPrivateKey } = nodeCrypto();
  // One file may hold both.
  const [certificate = ""] = CERTIFICATE.exec(`${cert}`) ?? [];
  const [privateKey = ""] = PRIVATE_KEY.exec(`${key}`) ?? [];
  // Its passphrase is under `client`, where only the client library reads it.
  if (privateKey.includes("ENCRYPTED")) return true;
  try {
    return new X509Certificate(certificate).checkPrivateKey(createPrivateKey(privateKey));
  } catch {
    return false;
  }
}

/** A pipe can be read only once. */
function namesRegularFile(setting: Setting): boolean {
  const path = filePath(setting);
  return path !== undefined && isFile(path);
}
