import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Address } from "./transport.ts";

const LOOPBACK_FOR = new Map([["0.0.0.0", "127.0.0.1"], ["::", "::1"]]);

/** Where this process listens. */
export function ownAddress(settings: BrokerSettings, defaultPort?: number): Address {
  const [own, ...more] = addressesOf(settings, defaultPort);
  if (more.length === 0) return own;
  const fix = 'keep the one that this process listens on, and list the others in "peers"';
  throw new WaybillError("config", `The URL names several hosts; ${fix}`);
}

/** Where this process sends, each address once. */
export function peerAddresses(settings: BrokerSettings, defaultPort?: number): Address[] {
  const peers = settings.options.peers as readonly Endpoint[] | undefined ?? [settings];
  const addresses = peers.flatMap((peer) => addressesOf(peer, defaultPort)).map(dialled);
  return [...new Map(addresses.map((address) => [labelOf(address), address])).values()];
}

/** "Every interface" is no place to dial. */
export function dialled(address: Address): Address {
  return { ...address, host: LOOPBACK_FOR.get(address.host) ?? address.host };
}

export function labelOf({ scheme, host, port, path }: Address): string {
  return `${scheme}://${host.includes(":") ? `[${host}]` : host}:${port}${path && `/${path}`}`;
}

function addressesOf({ scheme, hosts, path, label }: Endpoint, defaultPort?: number): Address[] {
  const named: Endpoint["hosts"] = hosts.length > 0 ? hosts : [{ host: "" }];
  return named.map(({ host, port = defaultPort }) => {
    if (port !== undefined) return { scheme, host: host || "127.0.0.1", port, path };
    throw new WaybillError("config", `${label} names no port; write ${scheme}://HOST:PORT`);
  });
}
