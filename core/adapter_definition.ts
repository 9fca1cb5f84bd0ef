// How an adapter is configured and opened.
import type { Adapter, Host } from "./adapter.ts";

/** What a URL scheme stands for. Importing one loads no client library; `connect` does. */
export interface AdapterDefinition {
  /** The adapter's own keys, accepted beside `url` and in the URL's query. */
  readonly options?: Readonly<Record<string, OptionSpec>>;
  /** The adapter's own keys in a route, beside `address`. */
  readonly routeOptions?: Readonly<Record<string, OptionSpec>>;
  /**
   * Connects, or rejects with the cause within `settings.connectTimeout`, leaving nothing open. Use
   * the code `unauthorized` for refused credentials and `config` for settings that cannot work.
   */
  connect(settings: BrokerSettings, host: Host): Promise<Adapter>;
}

/** One config key. The adapter gets its value checked and converted, or `undefined`. */
export interface OptionSpec {
  /**
   * `integer` is 1 or more; `duration` arrives as milliseconds; `file` as the file's text; `list`
   * as strings; `url` as an `Endpoint`, and `urls` as a list of them. A `secret` is a string that
   * stays out of logs and errors, and `secrets` an object of them, under names of the user's
   * choice. A list of words allows any one of them.
   */
  readonly type:
    | "string"
    | "secret"
    | "secrets"
    | "integer"
    | "boolean"
    | "duration"
    | "file"
    | "list"
    | "url"
    | "urls"
    | readonly string[];
  /** One sentence for the people who write configs. */
  readonly description: string;
  /** For a `string`: the empty text is a value. Otherwise it counts as left out. */
  readonly mayBeEmpty?: boolean;
  /** For a route's key: it is a mistake on a route that has no `address`. */
  readonly needsAddress?: boolean;
}

/** A URL, taken apart. */
export interface Endpoint {
  /** Lower case, with no colon. */
  readonly scheme: string;
  /** Empty if the URL names none. IPv6 addresses have no brackets. */
  readonly hosts: readonly { readonly host: string; readonly port?: number }[];
  /** Decoded, with no slash at either end. For `file:`, the path to open. */
  readonly path: string;
  /** Decoded. */
  readonly user?: string;
  /** Decoded. Keep it out of logs and errors. */
  readonly password?: string;
  /** The URL without credentials or query, fit for logs. */
  readonly label: string;
}

/** PEM text. An empty object asks for TLS with the system's certificate authorities. */
export interface TlsSettings {
  /** The certificate authorities to trust. */
  readonly ca?: string;
  /** This end's certificate. */
  readonly cert?: string;
  /** This end's private key. */
  readonly key?: string;
}

/** One broker of the config, checked, with defaults filled in and times in milliseconds. */
export interface BrokerSettings extends Endpoint {
  /** The broker's name in the config. */
  readonly name: string;
  /** One word of `A-Za-z0-9_-`. */
  readonly namespace?: string;
  /** Unique to this connection: letters and digits, which begin with the bus's own id. */
  readonly instance: string;
  /** For brokers that take one in place of a user and password. */
  readonly token?: string;
  /** Present if the config has `tls`. */
  readonly tls?: TlsSettings;
  /** How long `connect` may take. */
  readonly connectTimeout: number;
  /** How long a send waits for a broker that confirms nothing. */
  readonly sendTimeout: number;
  /** How long silence may last before a worker, a link or a stream's reader counts as dead. */
  readonly lease: number;
  /** The largest message, in bytes. Waybill's own headers add up to 8 KiB to `headers`. */
  readonly limits: { readonly body: number; readonly headers: number };
  /** The values of the definition's `options`. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Passed to the client library as it is, over the adapter's own choices. */
  readonly client: Readonly<Record<string, unknown>>;
}
