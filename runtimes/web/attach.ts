import { endpointsOf } from "../../core/blueprint.ts";
import type { Attach } from "../../core/companion.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Log } from "../../core/log.ts";
import type { Server } from "./server.ts";
import type { WebSettings } from "./settings.ts";

const sharers = new WeakMap<Attach, () => Attach>();

/** Serves the endpoints of one bus on one port. Nothing is loaded until a service has some. */
export function attachWeb(settings: WebSettings, log: Log): Attach {
  let server: Server | undefined;
  const attach: Attach = (services) => {
    const first = services.find(({ blueprint }) => endpointsOf(blueprint).length > 0);
    if (!first) return undefined;
    if (!("Deno" in globalThis)) {
      throw new WaybillError(
        "config",
        `Cannot serve ${first.blueprint.name}: routes and sockets need Deno. ` +
          "Run it under Deno, or move them to a service that does",
      );
    }
    return Promise.all([import("./server.ts"), import("./site.ts")]).then(
      ([{ Server }, { Site }]) =>
        new Site(
          services,
          settings,
          () => server?.accepting ? server : server = new Server(settings, log),
        ),
    );
  };
  sharers.set(attach, () => attachWeb({ ...settings, shared: true }, log));
  return attach;
}

/** The same companion for a worker, whose siblings listen on its port too. */
export function sharingPort(attach: Attach): Attach {
  return sharers.get(attach)?.() ?? attach;
}
