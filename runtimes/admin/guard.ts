import { bearerToken, isToken } from "../../adapters/_web/bearer.ts";
import { isLoopback } from "../../adapters/_web/loopback.ts";
import { allowsHost, allowsOrigin } from "../../adapters/_web/origin.ts";
import type { AdminSettings } from "./settings.ts";

export interface Refusal {
  readonly status: 401 | 403;
  readonly message: string;
}

/** Why a request may not go on, if it may not. */
export function refusalOf(
  headers: Headers,
  sensitive: boolean,
  { host, hosts, token }: AdminSettings,
): Refusal | undefined {
  const asked = headers.get("host"), local = isLoopback(host);
  // An orchestrator's probes come by IP address, which nobody can list beforehand.
  if ((local || sensitive) && !allowsHost(asked, host, hosts)) {
    return forbidden("The admin server does not answer to this name; add it to admin.hosts");
  }
  if (!sensitive) return undefined;
  // A browser sends no Origin with an image or a link, but it does say whose page asked.
  const foreign = ["cross-site", "same-site"].includes(headers.get("sec-fetch-site") ?? "");
  if (foreign || !allowsOrigin(headers.get("origin"), asked, [])) {
    return forbidden("Another site's page may not use the admin server");
  }
  if (token === undefined) {
    return local ? undefined : forbidden(`The admin server is open on ${host}; set admin.token`);
  }
  if (isToken(bearerToken(headers.get("authorization")), token)) return undefined;
  return { status: 401, message: `Send admin.token as "Authorization: Bearer TOKEN"` };
}

function forbidden(message: string): Refusal {
  return { status: 403, message };
}
