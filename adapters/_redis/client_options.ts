import { isIP } from "node:net";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { RedisOptions } from "./client.ts";

const DEFAULT_PORT = 6379;

/** A Redis server, and how patient to be with it. `client` holds ioredis's own options. */
export type RedisSettings =
  & Endpoint
  & Pick<BrokerSettings, "instance" | "tls" | "connectTimeout" | "sendTimeout" | "lease">
  & Partial<Pick<BrokerSettings, "client">>;

export function clientOptions(settings: RedisSettings): RedisOptions {
  const { hosts, path, scheme } = settings;
  if (hosts.length > 1) {
    throw new WaybillError("config", `a Redis URL names one server; received ${hosts.length}`);
  }
  if (!/^\d{0,9}$/.test(path)) {
    throw new WaybillError("config", `the path must be a database's number; received "${path}"`);
  }
  const { tls: clientTls, ...client } = settings.client ?? {};
  const host = hosts[0]?.host ?? "localhost";
  const secure = scheme === "rediss" || settings.tls || clientTls;
  return {
    host,
    port: hosts[0]?.port ?? DEFAULT_PORT,
    db: Number(path),
    username: settings.user || undefined,
    password: settings.password,
    tls: secure
      ? { ...!isIP(host) && { servername: host }, ...settings.tls, ...clientTls as object }
      : undefined,
    connectionName: `waybill-${settings.instance}`,
    connectTimeout: settings.connectTimeout,
    protocol: 2,
    maintNotifications: "disabled",
    disableClientInfo: true,
    // It needs INFO, which an ACL may forbid. A PING tells as much.
    enableReadyCheck: false,
    ...client,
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
