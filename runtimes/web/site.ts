import { endpointsOf } from "../../core/blueprint.ts";
import type { Companion, Served } from "../../core/companion.ts";
import { Route } from "./route.ts";
import { originOf, type Server } from "./server.ts";
import type { WebSettings } from "./settings.ts";
import { Socket } from "./socket.ts";

/** The endpoints of the services given to one `serve`. */
export class Site implements Companion {
  readonly summary: Companion["summary"];
  readonly #targets: (Route | Socket)[];
  readonly #open: () => Server;
  #server?: Server;
  #stopping?: Promise<void>;
  #closing?: Promise<void>;

  constructor(services: readonly Served[], settings: WebSettings, open: () => Server) {
    this.#open = open;
    this.#targets = services.flatMap((served) =>
      endpointsOf(served.blueprint).map((endpoint) =>
        endpoint.kind === "route"
          ? new Route(served, endpoint, settings)
          : new Socket(served, endpoint, settings)
      )
    );
    this.summary = {
      title: `Endpoints on ${originOf(settings)}${settings.token ? ", with a token" : ""}`,
      rows: this.#targets.map(({ method, path, description }) => [method, path, description]),
    };
  }

  async start(): Promise<void> {
    if (this.#stopping) return;
    const server = this.#server = this.#open();
    server.join();
    for (const target of this.#targets) server.router.add(target);
    await server.opened();
  }

  stop(deadline: number): Promise<void> {
    return this.#stopping ??= this.#stop(deadline);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #stop(deadline: number): Promise<void> {
    this.#server?.stop();
    await Promise.all(this.#targets.map((target) => target.stop(deadline)));
  }

  /** Clients stay until now, to get what the last listeners sent them. */
  async #close(): Promise<void> {
    this.#server?.router.remove(this.#targets);
    await Promise.all(this.#targets.map((target) => target instanceof Socket && target.close()));
    await this.#server?.leave();
  }
}
