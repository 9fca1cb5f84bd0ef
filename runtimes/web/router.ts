import { WaybillError } from "../../core/errors.ts";
import type { Connection } from "./connection.ts";
import { refusal } from "./failure.ts";

/** Stands in for the method of a request to open a WebSocket. No route can have it. */
export const SOCKET = "WebSocket";

/** A request that has been let in. */
export interface Visit {
  readonly request: Request;
  readonly connection: Connection;
  /** Settles once the whole response is sent, or never will be. */
  readonly info: { readonly completed: Promise<void> };
}

export interface Target {
  readonly service: string;
  readonly method: string;
  readonly path: string;
  answer(visit: Visit, params: Record<string, string>): Response | Promise<Response>;
}

/** Finds a request's endpoint. The most specific wins, whatever order services came in. */
export class Router {
  #entries: { target: Target; words: string[]; rank: string }[] = [];

  add(target: Target): void {
    const { service, method, path } = target;
    const shape = (path: string): string => wordsOf(path).join("/").replace(/(^|\/):\w+/g, "$1:");
    const twin = this.#entries.map((entry) => entry.target)
      .find((other) => other.method === method && shape(other.path) === shape(path));
    if (twin) {
      const problem = `${twin.service} has ${twin.path} already; change one of the paths`;
      throw new WaybillError("config", `${service} cannot serve ${method} ${path}: ${problem}`);
    }
    const words = wordsOf(path);
    const kinds = words.map((word) => word === "*" ? "d" : word.startsWith(":") ? "c" : "b");
    const rank = `${kinds.join("")}a${["HEAD", "GET", "*"].indexOf(method) + 1}`;
    this.#entries.push({ target, words, rank });
    this.#entries.sort((a, b) => a.rank.localeCompare(b.rank, "en"));
  }

  remove(targets: readonly Target[]): void {
    this.#entries = this.#entries.filter(({ target }) => !targets.includes(target));
  }

  answer(visit: Visit, { pathname }: URL): Response | Promise<Response> {
    let given: string[];
    try {
      given = wordsOf(pathname).map(decodeURIComponent);
    } catch {
      return refusal(400, "invalid", "The path has a % that starts no valid escape");
    }
    const { headers, method: verb } = visit.request;
    const method = verb === "GET" && /^websocket$/i.test(headers.get("upgrade") ?? "")
      ? SOCKET
      : verb;
    const others = new Set<string>();
    for (const { target, words } of this.#entries) {
      const params = match(words, given);
      if (!params) continue;
      if (takes(target.method, method)) return target.answer(visit, params);
      others.add(target.method);
    }
    if (others.size === 0 || method === SOCKET) {
      return refusal(404, "no_listener", "Nothing is served at this path");
    }
    if (others.delete(SOCKET) && others.size === 0) {
      return refusal(426, "invalid", "This path takes WebSocket clients", { upgrade: "websocket" });
    }
    const allow = [...others].join(", ");
    return refusal(405, "invalid", `This path takes ${allow}`, { allow });
  }
}

function takes(offered: string, method: string): boolean {
  if (offered === "*") return method !== SOCKET;
  return offered === method || (offered === "GET" && method === "HEAD");
}

function wordsOf(path: string): string[] {
  return path.replace(/\/$/, "").split("/").slice(1);
}

function match(words: string[], given: string[]): Record<string, string> | undefined {
  const params: Record<string, string> = {};
  for (const [index, word] of words.entries()) {
    if (word === "*") return { ...params, "*": given.slice(index).join("/") };
    if (word.startsWith(":") && given[index]) params[word.slice(1)] = given[index];
    else if (word !== given[index]) return undefined;
  }
  return words.length === given.length ? params : undefined;
}
