// A route's `address` is a URL or a path. Listeners serve its path.
import type { Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { placeholderTopic, routeMatcher } from "../../core/pattern.ts";
import { labelOf } from "../_peers/addresses.ts";

export function defaultPort({ scheme }: Endpoint): number {
  return scheme === "https" ? 443 : 80;
}

export function originsOf(peer: Endpoint): string[] {
  return peer.hosts.map(({ host, port = defaultPort(peer) }) =>
    new URL(labelOf({ scheme: peer.scheme, host, port, path: "" })).origin
  );
}

/** A path is taken from the root of `base`. */
export function addressUrl(address: string, base = "http://localhost"): URL {
  if (/^(https?:\/\/|\/(?!\/))/.test(address) && URL.canParse(address, base)) {
    return new URL(address, base);
  }
  const rule = "a URL, such as http://legacy:5000/add, or a path, such as /add";
  throw new WaybillError("config", `On HTTP, a route's address is ${rule}`);
}

interface Served {
  readonly address: string;
  readonly pattern: string;
  readonly matches: (topic: string) => boolean;
  listeners: number;
}

/** The paths that routes have given to this process's listeners. */
export class Addresses {
  readonly #byPath = new Map<string, Served>();

  /** Gives the way to undo it. */
  add(address: string, pattern: string): () => void {
    const { pathname } = addressUrl(address);
    const served = this.#byPath.get(pathname) ??
      { address, pattern, matches: routeMatcher(pattern), listeners: 0 };
    // A token is checked for one topic, so one path must not lead to two.
    if (served.pattern !== pattern) {
      const clash = `${served.pattern} is served on ${pathname} already`;
      throw new WaybillError("config", `${clash}; give ${pattern} a path of its own`);
    }
    served.listeners++;
    this.#byPath.set(pathname, served);
    return () => void (--served.listeners === 0 && this.#byPath.delete(pathname));
  }

  /** Where a POST to `path` goes. If it names no fitting topic, `_` stands for each wildcard. */
  find(path: string, named: string | undefined): { topic: string; address: string } | undefined {
    const served = this.#byPath.get(path);
    if (!served) return undefined;
    const { address, pattern, matches } = served;
    return { address, topic: named && matches(named) ? named : placeholderTopic(pattern) };
  }
}
