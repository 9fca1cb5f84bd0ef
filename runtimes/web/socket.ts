import type { Served } from "../../core/companion.ts";
import type { ServiceScope } from "../../core/context.ts";
import { LAST_WORDS } from "../../core/drain.ts";
import type { SocketEndpoint } from "../../core/endpoint.ts";
import { logTo } from "../../core/log.ts";
import type { Message } from "../../core/message.ts";
import { Client, frameOf } from "./client.ts";
import { refusal, stopping } from "./failure.ts";
import { CLIENT_HEADER, Inbound } from "./inbound.ts";
import { SOCKET, type Target, type Visit } from "./router.ts";
import type { WebSettings } from "./settings.ts";

/** A WebSocket path that is being served, and this instance's clients on it. */
export class Socket implements Target {
  readonly service: string;
  readonly method: string = SOCKET;
  readonly path: string;
  readonly description: string;
  readonly #endpoint: SocketEndpoint;
  readonly #scope: ServiceScope;
  readonly #settings: WebSettings;
  readonly #clients = new Map<string, Client>();
  /** Each outlives its client until the frames that it holds are sent on. */
  readonly #inbounds = new Set<Inbound>();
  #stopping = false;

  constructor(served: Served, endpoint: SocketEndpoint, settings: WebSettings) {
    const { path, inbound, outbound, reply, use } = endpoint;
    this.#endpoint = endpoint;
    this.#scope = served.scope(use);
    this.#settings = settings;
    this.service = this.#scope.service;
    this.path = path;
    this.description = [
      this.service,
      inbound && `${reply ? "calls" : "to"} ${inbound.name}`,
      outbound && `from ${outbound.name}`,
    ].filter(Boolean).join(", ");
    if (!outbound) return;
    // Any instance may hold the client, so each hears every message; one at a time, for order.
    const options = { broadcast: true, concurrency: 1, prefetch: 256, use: [...use] };
    served.listen({ topic: outbound, batch: false, run: this.#deliver.bind(this), options });
  }

  answer({ request, connection }: Visit): Response {
    if (this.#stopping) return stopping();
    const { idleTimeout, limits } = this.#settings;
    // Else clients that come, send and leave could pile up backlogs without end.
    if (this.#inbounds.size >= limits.connections) {
      return refusal(503, "unavailable", "Too many clients have frames waiting; try again");
    }
    let upgrade: Deno.WebSocketUpgrade;
    try {
      upgrade = Deno.upgradeWebSocket(request, { idleTimeout: idleTimeout / 1000 });
    } catch {
      return refusal(400, "invalid", "This is not a valid WebSocket handshake");
    }
    const log = logTo(this.#scope.parts.sink, { service: this.service, path: this.path });
    const client = new Client(upgrade.socket, connection, limits.backlog, log);
    const inbound = new Inbound(client, this.#endpoint, this.#scope, limits);
    upgrade.socket.onmessage = ({ data }) => inbound.take(data);
    this.#clients.set(client.id, client);
    this.#inbounds.add(inbound);
    client.closed.then(async () => {
      this.#clients.delete(client.id);
      await inbound.end();
      this.#inbounds.delete(inbound);
    });
    return upgrade.response;
  }

  async stop(deadline: number): Promise<void> {
    this.#stopping = true;
    const inbounds = [...this.#inbounds];
    await this.#scope.parts.alarms.race(Promise.all(inbounds.map((one) => one.stop())), deadline);
    for (const inbound of inbounds) inbound.abandon();
  }

  async close(): Promise<void> {
    const clients = [...this.#clients.values()];
    for (const client of clients) client.close(1001, "The service is stopping");
    const closed = Promise.all(clients.map((client) => client.closed));
    await this.#scope.parts.alarms.race(closed, performance.now() + LAST_WORDS);
  }

  #deliver({ body, headers }: Message): void {
    const id: string | undefined = headers[CLIENT_HEADER];
    const plain = this.#endpoint.codec === "text";
    if (id !== undefined) return this.#clients.get(id)?.send(frameOf(body, plain));
    if (this.#clients.size === 0) return;
    const frame = frameOf(body, plain);
    for (const client of this.#clients.values()) client.send(frame);
  }
}
