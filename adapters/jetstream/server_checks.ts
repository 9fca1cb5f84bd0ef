// What is asked of a server when connecting to it.
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { RequestError } from "../_nats/client.ts";
import type { Link } from "../_nats/link.ts";
import { ask } from "./api.ts";
import { NOT_ENABLED } from "./error_codes.ts";

const DOMAIN = /^[^\s.*>]{1,255}$/;

export function checkDomain({ options: { domain } }: BrokerSettings): void {
  if (domain === undefined || DOMAIN.test(domain as string)) return;
  throw new WaybillError(
    "config",
    `A domain is one word with no white space, ".", "*" or ">"; received ${JSON.stringify(domain)}`,
  );
}

/** Throws if the server says that it has no JetStream. Any other trouble shows on first use. */
export async function requireJetStream(link: Link): Promise<void> {
  if (link.connected().client.info?.jetstream && !inOtherDomain(link)) return;
  // Another server of the cluster, or beyond a leaf node, may have it.
  const missing = await ask(link, "INFO").then(
    ({ error }) => error !== undefined && NOT_ENABLED.includes(error.err_code),
    (error: Error) => (error.cause as RequestError | undefined)?.isNoResponders?.(),
  );
  if (!missing) return;
  const { domain } = link.settings.options;
  // A leaf node takes clients before it has reached its hub.
  if (domain) {
    throw new WaybillError("unavailable", `no JetStream answers in the domain "${domain}"`);
  }
  throw new WaybillError(
    "config",
    "JetStream is not enabled on this server; start it with -js, or use nats://. " +
      'Behind a leaf node, set "domain"',
  );
}

/** Warns of the connected server if it is too old, and of each other version that it reconnects to. */
export function watchVersion(link: Link): void {
  const first = versionWarning(link);
  if (first) link.warnings.add(first);
  link.dependants.add({
    restore() {
      const warning = versionWarning(link);
      if (warning) link.warnOnce(warning);
    },
  });
}

function versionWarning(link: Link): string | undefined {
  const version = link.session?.client.info?.version;
  if (version === undefined || inOtherDomain(link)) return undefined;
  const [major, minor] = version.split(".").map(Number);
  if (!(major < 2 || (major === 2 && minor < 10))) return undefined;
  return `nats-server version ${version} can lose confirmed events when it restarts; ` +
    "upgrade it to 2.10 or later";
}

/** Whether the streams are on other servers than the connected one and its cluster. */
function inOtherDomain({ settings: { options }, session }: Link): boolean {
  const info = session?.client.info as { domain?: string } | undefined;
  return options.domain !== undefined && options.domain !== info?.domain;
}
