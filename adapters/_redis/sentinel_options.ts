import { WaybillError } from "../../core/errors.ts";
import type { RedisOptions } from "./client.ts";
import {
  type Address,
  type RedisSettings,
  singleUse,
  tlsOptions,
  usesTls,
} from "./client_options.ts";

const DEFAULT_PORT = 26379;

/** The Sentinels that watch one primary. */
export interface SentinelOptions {
  /** What they call it. */
  readonly name: string;
  /** How to connect to each of them. */
  readonly sentinels: readonly RedisOptions[];
  /** Where this host reaches an address that they give. */
  translate(address: Address): Address;
}

interface SentinelKeys {
  readonly sentinel?: string;
  readonly sentinelUser?: string;
  readonly sentinelPassword?: string;
  readonly sentinelTls?: boolean;
}

/** From the key `sentinel` and the URL's hosts, or from ioredis's own options. Absent with neither. */
export function sentinelOptions(settings: RedisSettings): SentinelOptions | undefined {
  const keys: SentinelKeys = settings.options ?? {};
  const client: RedisOptions = settings.client ?? {};
  if (keys.sentinel === undefined && !client.sentinels) {
    const stray = Object.entries(keys)
      .find(([key, value]) => key.startsWith("sentinel") && value !== undefined);
    if (!stray) return undefined;
    throw new WaybillError("config", `${stray[0]} needs "sentinel", the name of the primary`);
  }
  const name = keys.sentinel ?? client.name;
  const listed = client.sentinels ?? settings.hosts;
  if (!name) throw new WaybillError("config", "client.sentinels needs client.name beside it");
  if (!Array.isArray(listed) || listed.length === 0) {
    throw new WaybillError("config", "list at least one Sentinel, as in rsmq://a:26379,b:26379");
  }
  const secure = keys.sentinelTls ?? (!client.sentinels && usesTls(settings));
  return {
    name,
    sentinels: listed.map(({ host = "localhost", port = DEFAULT_PORT, family = client.family }) =>
      singleUse(settings, {
        host,
        port,
        family,
        username: keys.sentinelUser ?? client.sentinelUsername,
        password: keys.sentinelPassword ?? client.sentinelPassword,
        tls: client.sentinelTLS ?? (secure ? tlsOptions(settings, host) : undefined),
      })
    ),
    translate(address) {
      const { natMap } = client, key = `${address.host}:${address.port}`;
      return (typeof natMap === "function" ? natMap(key) : natMap?.[key]) ?? address;
    },
  };
}
