import { isIP } from "node:net";
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { RedisOptions } from "./client.ts";

const DEFAULT_PORT = 6379;

/**
 * A Redis server, and how patient to be with it. `client` holds ioredis's own options, and
 * `options` those of the rsmq scheme.
 */
export type RedisSettings =
  & Endpoint
  & Pick<BrokerSettings, "instance" | "tls" | "connectTimeout" | "sendTimeout" | "lease">
  & Partial<Pick<BrokerSettings, "client" | "options">>;

/** What making connections needs of the core. */
export interface ConnectingHost extends Pick<Host, "log"> {
  /** Gives the settings for each connection after the first, with renewed files read again. */
  rereadSettings?(): RedisSettings;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The options for the URL's one server, or for `primary`, which the Sentinels gave. */
export function clientOptions(settings: RedisSettings, primary?: Address): RedisOptions {
  const { hosts, path } = settings;
  if (hosts.length > 1 && !primary) {
    throw new WaybillError(
      "config",
      `a Redis URL names one server; received ${hosts.length}. ` +
        'If they are Sentinels, give the name of their primary as "sentinel"',
    );
  }
  if (!/^\d{0,9}$/.test(path)) {
    throw new WaybillError("config", `the path must be a database's number; received "${path}"`);
  }
  const client: RedisOptions = settings.client ?? {};
  const host = hosts[0]?.host ?? "localhost";
  // With its own `sentinels`, ioredis asks for a second switch, and checks the URL's host name.
  const secure = usesTls(settings) && (!client.sentinels || client.enableTLSForSentinelMode);
  const certified = client.sentinels ? host : primary?.host ?? host;
  return singleUse(settings, {
    host,
    port: hosts[0]?.port ?? DEFAULT_PORT,
    db: Number(path),
    username: settings.user || undefined,
    password: settings.password,
    ...client,
    ...primary,
    tls: secure ? tlsOptions(settings, certified) : undefined,
    sentinels: undefined,
  });
}

export function usesTls({ scheme, tls, client }: RedisSettings): boolean {
  return Boolean(scheme === "rediss" || tls || client?.tls);
}

export function tlsOptions({ tls, client }: RedisSettings, host: string): RedisOptions["tls"] {
  return { ...!isIP(host) && { servername: host }, ...tls, ...client?.tls as object };
}

/** Completes `chosen` to the options of a client that opens one socket and repeats nothing. */
export function singleUse(settings: RedisSettings, chosen: RedisOptions): RedisOptions {
  return {
    connectionName: `waybill-${settings.instance}`,
    connectTimeout: settings.connectTimeout,
    protocol: 2,
    maintNotifications: "disabled",
    disableClientInfo: true,
    // It needs INFO, which an ACL may forbid. A PING tells as much.
    enableReadyCheck: false,
    ...chosen,
    // The client's own reconnection sends commands again, though they may have run.
    retryStrategy: null,
    reconnectOnError: null,
    autoResendUnfulfilledCommands: false,
    enableOfflineQueue: false,
    enableAutoPipelining: false,
    lazyConnect: true,
    disconnectTimeout: 0,
    // It would reach some names and not others, such as channels.
    keyPrefix: "",
  };
}
