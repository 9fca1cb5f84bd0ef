import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { type Address, addressKey } from "./channel.ts";
import { loginOptions } from "./login.ts";
import { Pool } from "./pool.ts";

/** The connections to every broker. Each new one has the certificates that their files now hold. */
export class Pools {
  readonly #pools = new Map<string, Pool>();

  constructor(private readonly settings: BrokerSettings, private readonly host: Host) {
    // Half a login is refused before anything connects.
    loginOptions(settings);
  }

  of({ host, port }: Address): Pool {
    const key = addressKey({ host, port });
    let pool = this.#pools.get(key);
    if (!pool) this.#pools.set(key, pool = new Pool({ host, port }, () => this.#options()));
    return pool;
  }

  /** Fails all requests to a broker, if one of them has waited for longer than `time`. */
  closeIfOverdue(address: Address, time: number): void {
    const pool = this.#pools.get(addressKey(address));
    if (!pool || pool.longestWait <= time) return;
    this.#pools.delete(addressKey(address));
    pool.close();
  }

  close(): void {
    for (const pool of this.#pools.values()) pool.close();
    this.#pools.clear();
  }

  #options(): object {
    const settings = this.host.rereadSettings?.() ?? this.settings;
    return {
      clientId: "waybill",
      connectionTimeout: settings.connectTimeout,
      ...loginOptions(settings),
      ...settings.client,
    };
  }
}
