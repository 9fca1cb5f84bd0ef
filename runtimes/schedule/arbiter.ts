import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import type { Link } from "../../core/link.ts";
import { nodeProcess } from "../lazy_node.ts";
import { HostClaims } from "./host_claims.ts";

/** Says which of the replicas publishes a tick. */
export interface Arbiter {
  /** For the banner. */
  readonly guarantee: string;
  claim(id: string): Promise<boolean>;
}

/** The broker if it can, and else this host. */
export function arbiterOf(link: Link): Arbiter {
  const { adapter, settings } = link;
  if (adapter.capabilities.arbitrates && adapter.claim) {
    const claimant = crypto.randomUUID();
    return {
      guarantee: "once per tick",
      claim: (id) =>
        adapter.claim!(id, claimant).catch((error) => {
          throw link.explain(error, `Cannot claim ${id}`);
        }),
    };
  }
  const claims = new HostClaims();
  const audience = audienceOf(settings);
  return {
    guarantee: "once per tick on each host: the broker cannot arbitrate",
    claim: (id) => claims.claim(`${audience} ${id}`),
  };
}

/** Is the same for replicas, and differs between deployments that only share the host. */
function audienceOf(settings: BrokerSettings): string {
  // Each peer has a URL of its own, but they send to the same ones.
  const peers = settings.options.peers as readonly Endpoint[] | undefined;
  const places = (Array.isArray(peers) && peers.length > 0 ? peers : [settings])
    .flatMap(({ hosts, path }: Endpoint) =>
      hosts.length > 0 ? hosts.map(({ host, port }) => `${host}:${port}/${path}`) : [path]
    );
  const process = settings.scheme === "memory" ? nodeProcess().pid : undefined;
  return JSON.stringify([settings.scheme, settings.namespace, places.sort(), process]);
}
