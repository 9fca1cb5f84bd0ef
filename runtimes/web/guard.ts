// Who may use the server: by host name, by origin and by token.
import { bearerToken, isToken } from "../../adapters/_web/bearer.ts";
import { allowsHost, allowsOrigin } from "../../adapters/_web/origin.ts";
import { refusal } from "./failure.ts";
import type { WebSettings } from "./settings.ts";

/** Has `answer` answer a request that may come in, and lets a listed origin's page read that. */
export async function guarded(
  request: Request,
  url: URL,
  settings: WebSettings,
  answer: () => Response | Promise<Response>,
): Promise<Response> {
  const origin = request.headers.get("origin");
  if (!allowsHost(url.host, settings.host, settings.hosts)) {
    return refusal(403, "unauthorized", "This host name is not listed in http.hosts");
  }
  if (!allowsOrigin(origin, url.host, settings.origins)) {
    return refusal(403, "unauthorized", "This page's origin is not listed in http.origins");
  }
  const response = preflight(request) ?? tokenRefusal(request, url, settings) ?? await answer();
  if (origin === null || origin === url.origin || response.status === 101) return response;
  // The headers of a redirect, or of a fetched response, cannot be changed in place.
  const shared = new Response(response.body, response);
  shared.headers.set("access-control-allow-origin", origin);
  shared.headers.append("vary", "origin");
  return shared;
}

/** A browser asks this first, and without the token. */
function preflight({ method, headers }: Request): Response | undefined {
  const wanted = method === "OPTIONS" && headers.get("access-control-request-method");
  if (!wanted) return undefined;
  return new Response(null, {
    status: 204,
    headers: {
      "access-control-allow-methods": wanted,
      "access-control-allow-headers": headers.get("access-control-request-headers") ?? "",
      "access-control-max-age": "600",
    },
  });
}

function tokenRefusal(request: Request, url: URL, { token }: WebSettings): Response | undefined {
  if (token === undefined) return undefined;
  // A browser can put no header on a WebSocket, an EventSource or a link.
  const offered = bearerToken(request.headers.get("authorization")) ??
    (request.method === "GET" ? url.searchParams.get("access_token") : undefined);
  if (isToken(offered, token)) return undefined;
  const fix = 'Send the token as "Authorization: Bearer …", or on a GET as "?access_token=…"';
  return refusal(401, "unauthorized", fix, { "www-authenticate": "Bearer" });
}
