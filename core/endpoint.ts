// A service's HTTP routes and WebSocket paths, as plain data. A runtime serves them.
import type { Context } from "./context.ts";
import type { Middleware } from "./middleware.ts";
import { patternProblem, topicProblem } from "./pattern.ts";
import type { Topic } from "./topic.ts";

/** Returns a `Response`, a value to send as JSON, or nothing for a 204. */
export type RouteHandler = (
  request: Request,
  context: Context & { params: Record<string, string> },
) => unknown;

export type WebEndpoint = RouteEndpoint | SocketEndpoint;

export interface RouteEndpoint {
  readonly kind: "route";
  /** In capitals, or `*` for any. */
  readonly method: string;
  readonly path: string;
  readonly use: readonly Middleware[];
  readonly run: RouteHandler;
}

export interface SocketEndpoint {
  readonly kind: "socket";
  readonly path: string;
  readonly use: readonly Middleware[];
  readonly inbound?: Topic;
  readonly outbound?: Topic;
  readonly reply: boolean;
  readonly codec?: "json" | "text";
}

const PATH = /^(?=\/)(\/(:[A-Za-z]\w*|(?!:)[^/*?#\s]+))*(\/\*?)?$/;

export function endpointProblem(endpoint: WebEndpoint): string | undefined {
  const { path } = endpoint;
  if (typeof path !== "string" || !PATH.test(path)) {
    return `a path is like "/", "/orders/:id" or "/api/*"; received ${JSON.stringify(path)}`;
  }
  const names = path.match(/\/:\w+/g) ?? [];
  if (new Set(names).size < names.length) return "each parameter needs a name of its own";
  return endpoint.kind === "route" ? routeProblem(endpoint) : socketProblem(endpoint);
}

function routeProblem({ method, run }: RouteEndpoint): string | undefined {
  if (!/^([A-Z-]+|\*)$/.test(method)) {
    return `a method is like "GET", or "*" for any; received ${JSON.stringify(method)}`;
  }
  if (typeof run !== "function") return `a handler is a function; received ${typeof run}`;
}

function socketProblem({ inbound, outbound, reply, codec }: SocketEndpoint): string | undefined {
  if (codec !== undefined && codec !== "json" && codec !== "text") {
    return `its codec is "json" or "text"; received ${JSON.stringify(codec)}`;
  }
  if (!inbound && !outbound) return "give it an inbound topic, an outbound one, or both";
  if (reply && !inbound) return "reply needs an inbound topic to call";
  if (reply && inbound?.name === outbound?.name) {
    return "with reply, inbound and outbound must differ, or the socket would answer itself";
  }
  return (inbound && topicProblem(inbound.name)) ?? (outbound && patternProblem(outbound.name));
}
