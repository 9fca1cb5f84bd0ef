// Certificates are replaced on disk while a bus runs, so each new connection reads them again.
import https from "node:https";
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings, TlsSettings } from "../../core/adapter_definition.ts";

export function renewedTls(settings: BrokerSettings, host: Host): TlsSettings | undefined {
  return settings.tls && (host.rereadSettings?.() ?? settings).tls;
}

type Create = https.Agent["createConnection"];

/** A pool of connections for plain POSTs. */
export class RenewingAgent extends https.Agent {
  readonly #renewed: () => object;

  constructor(pool: https.AgentOptions, settings: BrokerSettings, host: Host) {
    super({ ...pool, ...settings.client });
    this.#renewed = () => ({ ...renewedTls(settings, host), ...settings.client });
  }

  override createConnection(...[options, created]: Parameters<Create>): ReturnType<Create> {
    return super.createConnection({ ...options, ...this.#renewed() }, created);
  }
}
