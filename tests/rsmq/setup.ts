import { type BrokerOptions, type Certificates, startBroker } from "../brokers/mod.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { until } from "../support/until.ts";

/** A private server, and a plain client to look into it with. */
export async function startRedis(options?: BrokerOptions) {
  await using owned = new AsyncDisposableStack();
  const broker = owned.use(await startBroker("rsmq", options));
  const redis = owned.use(await plainRedis(broker.url));

  /** Every key, and every field of a queue but its attributes, with hashes cut from the names. */
  async function contents(): Promise<string[]> {
    const found = await redis.keys("*");
    for (const key of found.filter((key) => key.endsWith(":Q"))) {
      found.push(...(await redis.hkeys(key)).filter((field) => field.length >= 32));
    }
    return found.map((name) => name.replace(/-[0-9a-f]{16}/, "")).sort();
  }

  async function holdsOnly(expected: string[]): Promise<void> {
    let found: string[];
    const same = async () => `${found = await contents()}` === `${expected.toSorted()}`;
    await until(same, () => `Redis to hold just ${expected}; it has ${found}`);
  }

  const { url, port } = broker;
  return Object.assign(owned.move(), { broker, url, port, redis, contents, holdsOnly });
}

/** Makes a Redis or a Sentinel take TLS on `port` too, from clients that show a certificate. */
export function tlsConfig(port: number, { ca, server }: Certificates): string {
  return `tls-port ${port}\ntls-ca-cert-file "${ca}"\ntls-replication yes\n` +
    `tls-cert-file "${server.cert}"\ntls-key-file "${server.key}"`;
}
