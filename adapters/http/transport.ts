// The mesh's way to its peers: a WebSocket to a port that serves plain clients too.
import type { Transport } from "../_peers/transport.ts";
import { defaultPort } from "./addresses.ts";
import { dial } from "./dial.ts";
import { Reception, type Site } from "./reception.ts";
import { renewedTls } from "./renewed_tls.ts";
import { listen } from "./server.ts";

export function httpTransport(site: Omit<Site, "bound" | "door">): Transport {
  const { settings, options, tokens, host } = site;
  return {
    defaultPort: defaultPort(settings),
    guarded: settings.token !== undefined || options.clientCertificates || ">" in options.tokens,
    listen: (bound, door) =>
      listen(bound, settings, options, new Reception({ ...site, bound, door })),
    dial: (address, signal) =>
      dial(address, signal, settings, tokens.showAll(), () => renewedTls(settings, host)),
  };
}
