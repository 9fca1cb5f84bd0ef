// The adapter's keys, with their defaults, and the combinations that cannot work.
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { patternProblem } from "../../core/pattern.ts";

export interface HttpOptions {
  readonly peers: readonly Endpoint[];
  readonly tokens: Readonly<Record<string, string>>;
  readonly clientCertificates: boolean;
  readonly origins: readonly string[];
  readonly hostNames: readonly string[];
  readonly idleTimeout: number;
}

export function readOptions(settings: BrokerSettings): HttpOptions {
  const {
    peers = [settings],
    tokens = {},
    clientCertificates = false,
    origins = [],
    hostNames = [],
    idleTimeout = 60_000,
  } = settings.options as Partial<HttpOptions>;
  const options = { peers, tokens, clientCertificates, origins, hostNames, idleTimeout };
  const problem = accessProblem(settings, options) ?? tlsProblem(settings, options);
  if (problem) throw new WaybillError("config", problem);
  if (idleTimeout < 1) throw new WaybillError("config", "idleTimeout must be 1 ms or more");
  return options;
}

function accessProblem(settings: BrokerSettings, options: HttpOptions): string | undefined {
  if ([settings, ...options.peers].some(({ user, password }) => user ?? password)) {
    return `HTTP takes no user or password; set "token"`;
  }
  const pattern = Object.keys(options.tokens).find(patternProblem);
  if (pattern !== undefined) return `In "tokens", ${patternProblem(pattern)}`;
  const tokens = [settings.token ?? "none", ...Object.values(options.tokens)];
  if (!tokens.every((token) => /^[!-~]+$/.test(token))) {
    return "A token is one or more ASCII letters, digits and signs, with no space";
  }
  const origin = options.origins.find((text) => text !== "*" && !/^https?:\/\/[^*]+$/.test(text));
  if (origin === undefined) return undefined;
  return `An origin is written as https://shop.example, or *; received ${JSON.stringify(origin)}`;
}

function tlsProblem(settings: BrokerSettings, options: HttpOptions): string | undefined {
  if (settings.tls && ![settings, ...options.peers].some(({ scheme }) => scheme === "https")) {
    return `"tls" has no effect on http://; use https://`;
  }
  if (options.clientCertificates && (settings.scheme !== "https" || !settings.tls?.ca)) {
    return `"clientCertificates" needs https://, and the authority that signs them in tls.ca`;
  }
}
