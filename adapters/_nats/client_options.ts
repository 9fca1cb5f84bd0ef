import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { connect, type ConnectionOptions, credsAuthenticator } from "./client.ts";

const DEFAULT_PORT = 4222;

/** One server to try. */
export interface Server {
  /** `host:port`. */
  readonly listen: string;
  readonly hostname: string;
  /** The name that its certificate must carry, where that is not `hostname`. */
  readonly tlsName?: string;
}

export function configuredServers({ hosts }: BrokerSettings): Server[] {
  return (hosts.length > 0 ? hosts : [{ host: "localhost" }]).map(({ host, port }) => ({
    listen: `${host.includes(":") ? `[${host}]` : host}:${port ?? DEFAULT_PORT}`,
    hostname: host,
  }));
}

/** The user's own `connect`, or the client's. */
export function connectFunction({ client }: BrokerSettings): typeof connect {
  const chosen = client.connect ?? connect;
  if (typeof chosen === "function") return chosen as typeof connect;
  throw new WaybillError("config", `client.connect must be a function; received ${typeof chosen}`);
}

export function clientOptions(settings: BrokerSettings, server: Server): ConnectionOptions {
  const { connect: _, tls: clientTls, ...client } = settings.client;
  // Without `host`, the client checks the certificate of an IP address against "localhost".
  const tls = (settings.tls || clientTls) && {
    host: server.hostname,
    ...server.tlsName && { servername: server.tlsName },
    ...settings.tls,
    ...clientTls as object,
  };
  return {
    servers: [server.listen],
    name: `waybill-${settings.instance}`,
    user: settings.user,
    pass: settings.password,
    token: settings.token,
    authenticator: authenticator(settings.options.credentials as string | undefined),
    tls: clientTls === null ? null : tls as ConnectionOptions["tls"],
    timeout: settings.connectTimeout,
    // The third beat finds two pings unanswered.
    pingInterval: Math.ceil(settings.lease / 3),
    maxPingOut: 2,
    noAsyncTraces: true,
    ...client,
    // The client's own reconnection discards what was sent meanwhile, and tells nobody.
    reconnect: false,
    waitOnFirstConnect: false,
  };
}

function authenticator(credentials: string | undefined): ConnectionOptions["authenticator"] {
  if (credentials === undefined) return undefined;
  // The client's parser needs Unix line ends, also after the last line.
  const text = `${credentials.replaceAll("\r\n", "\n")}\n`;
  const authenticate = credsAuthenticator(new TextEncoder().encode(text));
  try {
    authenticate();
  } catch {
    throw new WaybillError(
      "config",
      "credentials must be a .creds file with a JWT and an NKey seed",
    );
  }
  return authenticate;
}
