// Keeps web pages of other origins away from a server.
import { isLoopback } from "./loopback.ts";

type Header = string | null | undefined;

/**
 * Whether a request comes from no page, from a page of this server, or from one of the `allowed`
 * origins (`https://shop.example`, or `*`). Browsers send `Origin` with every POST and WebSocket.
 */
export function allowsOrigin(origin: Header, host: Header, allowed: readonly string[]): boolean {
  if (origin === undefined || origin === null) return true;
  if (allowed.includes("*")) return true;
  const page = parse(origin);
  if (!page) return false;
  if (allowed.some((entry) => parse(entry)?.origin === page.origin)) return true;
  return !!host && parse(`${page.protocol}//${host}`)?.host === page.host;
}

/**
 * Whether a server bound to `bound` answers to this `Host` header. A page can point its own name at
 * 127.0.0.1 and so pass for the same origin (DNS rebinding); a loopback server therefore answers
 * only to loopback names and the `allowed` ones (`api.example`, or `*`), such as a proxy's.
 */
export function allowsHost(host: Header, bound: string, allowed: readonly string[]): boolean {
  if (host === undefined || host === null || allowed.includes("*")) return true;
  if (!isLoopback(bound) && allowed.length === 0) return true;
  const name = parse(`http://${host}`)?.hostname;
  if (name === undefined) return false;
  if (isLoopback(name) || name.endsWith(".localhost")) return true;
  return allowed.some((entry) => parse(`http://${entry}`)?.hostname === name);
}

function parse(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.origin === "null" ? undefined : url;
}
