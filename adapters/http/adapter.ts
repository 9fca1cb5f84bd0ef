import type {
  Adapter,
  Capabilities,
  Consumer,
  Host,
  Receiver,
  Subscription,
} from "../../core/adapter.ts";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import type { Outgoing } from "../../core/packet.ts";
import { Mesh } from "../_peers/mesh.ts";
import { Addresses } from "./addresses.ts";
import { dial, urlOf } from "./dial.ts";
import { readOptions } from "./options.ts";
import { Poster } from "./poster.ts";
import { Reception } from "./reception.ts";
import { listen } from "./server.ts";
import { Tokens } from "./tokens.ts";

/** The mesh over WebSockets, with plain POSTs for the routes that have an address. */
export class HttpAdapter implements Adapter {
  readonly capabilities: Capabilities;
  readonly #mesh: Mesh;
  readonly #poster: Poster;
  readonly #addresses = new Addresses();

  constructor(settings: BrokerSettings, host: Host) {
    const options = readOptions(settings);
    const tokens = new Tokens(settings.token, options.tokens);
    const site = { settings, options, host, tokens, addresses: this.#addresses };
    this.#poster = new Poster(settings, host, tokens, options.peers.flatMap(originsOf));
    this.#mesh = new Mesh(settings, host, {
      defaultPort: defaultPort(settings),
      guarded: settings.token !== undefined || options.clientCertificates || ">" in options.tokens,
      listen: (bound, door) =>
        listen(bound, settings, options, new Reception({ ...site, bound, door })),
      dial: (address, signal) => dial(address, signal, settings, tokens.showAll()),
    });
    this.capabilities = this.#mesh.capabilities;
  }

  publish(event: Outgoing): Promise<void> {
    const address = event.binding?.address;
    return address === undefined ? this.#mesh.publish(event) : this.#poster.publish(event, address);
  }

  call(call: Outgoing, slot: string): void {
    const address = call.binding?.address;
    if (address === undefined) this.#mesh.call(call, slot);
    else this.#poster.call(call, address, slot);
  }

  async consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const address = subscription.binding?.address;
    if (address === undefined) return await this.#mesh.consume(subscription, receiver);
    const forget = this.#addresses.add(address, subscription.pattern);
    try {
      const consumer = await this.#mesh.consume(subscription, receiver);
      return { stop: () => consumer.stop(), close: () => consumer.close().then(forget) };
    } catch (error) {
      forget();
      throw error;
    }
  }

  flush(): Promise<void> {
    return this.#mesh.flush();
  }

  close(): Promise<void> {
    this.#poster.close();
    return this.#mesh.close();
  }
}

function defaultPort({ scheme }: Endpoint): number {
  return scheme === "https" ? 443 : 80;
}

function originsOf(peer: Endpoint): string[] {
  return peer.hosts.map(({ host, port = defaultPort(peer) }) =>
    new URL(urlOf({ ...peer, host, port })).origin
  );
}
