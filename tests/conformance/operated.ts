// What the command line and the admin server use of a bus. It is no part of the public `Bus`.
import { OpenBus } from "../../core/bus.ts";
import type { Bus } from "../../mod.ts";

/** What is declared on the one broker of a bus that is serving, if its adapter can tell. */
export function declaredOn(bus: Bus) {
  if (!(bus instanceof OpenBus)) throw new TypeError("Only a bus from connect() can be operated");
  const { routes } = bus.listenings()[0].parts;
  return routes.links[0].declared(routes);
}

export function operated(bus: Bus): Pick<OpenBus, "backlogs" | "deadLetters"> {
  if (bus instanceof OpenBus) return bus;
  throw new TypeError("Only a bus from connect() can be operated");
}
