import type { BrokerSettings, OptionSpec, TlsSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";

const MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;
type Mechanism = typeof MECHANISMS[number];

/** The config keys that say how to log in, beside the common `user`, `password` and `tls`. */
export const LOGIN_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  mechanism: {
    type: MECHANISMS,
    description: "The SASL mechanism for the user and password. Default: plain.",
  },
};

/** The part of kafkajs's config that secures a connection. */
export interface Login {
  readonly ssl?: TlsSettings;
  readonly sasl?: {
    [M in Mechanism]: { mechanism: M; username: string; password: string };
  }[Mechanism];
}

/** Throws `config` for half a login, rather than connecting as nobody. */
export function loginOptions({ tls, user, password, token, options }: BrokerSettings): Login {
  const ssl = tls && { ...tls };
  const mechanism = options.mechanism as Mechanism | undefined;
  if (token !== undefined) {
    throw new WaybillError(
      "config",
      "Kafka takes no token; give user and password, or client.sasl for OAuth",
    );
  }
  if (user === undefined && password === undefined && mechanism === undefined) return { ssl };
  if (!user || !password) {
    throw new WaybillError(
      "config",
      `A login to Kafka needs a user and a password; the ${user ? "password" : "user"} is missing`,
    );
  }
  return { ssl, sasl: { mechanism: mechanism ?? "plain", username: user, password } };
}
