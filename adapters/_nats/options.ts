import type { OptionSpec } from "../../core/adapter_definition.ts";

/** The config keys that every connection to a NATS server takes. */
export const CONNECTION_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  credentials: { type: "file", description: "A .creds file: a user's JWT and NKey seed." },
};
