// Every key of the config, described once. The checks and config.schema.json both follow it.
import type { ListenerTuning } from "../../core/listen_options.ts";
import { LOG_LEVELS } from "../../core/log.ts";
import { groupProblem, patternProblem } from "../../core/pattern.ts";
import { ADMIN } from "../admin/settings.ts";
import { HTTP } from "../web/settings.ts";
import { RUNTIME } from "../workers/settings.ts";
import type { Config, ListenerConfig } from "./config.ts";
import type { KeysOf, Rule, Section } from "./shape.ts";

const oneWord: Rule = (text) =>
  /^[\w-]{1,64}$/.test(text) ? undefined : "use one word of A-Z, a-z, 0-9, _ and -, up to 64 long";

const scheme: Rule = (text) =>
  /^[a-z][a-z\d+.-]*$/i.test(text) ? undefined : `use a URL scheme without "://", such as "mqtt"`;

const serviceAndPattern: Rule = (text) => {
  const [service, pattern, ...rest] = text.split("/");
  if (pattern !== undefined && !rest.length) {
    return groupProblem(service) ?? patternProblem(pattern);
  }
  return `name a listener by service and pattern, such as "billing/orders.placed"`;
};

export const BROKER: Section = {
  type: "section",
  description: "A broker's URL, alone or with options.",
  shorthand: "url",
  extensible: true,
  keys: {
    url: { type: "url", description: "Where the broker is. The scheme picks the adapter." },
    user: { type: "string", description: "Replaces the URL's user." },
    password: { type: "secret", description: "Replaces the URL's password." },
    token: { type: "secret", description: "A token, in place of a user and password." },
    tls: {
      type: "section",
      description: "Connects with TLS. `true` trusts the system's certificate authorities.",
      switchable: true,
      keys: {
        ca: { type: "file", description: "The certificate authorities to trust, as PEM." },
        cert: { type: "file", description: "This client's certificate, as PEM." },
        key: { type: "file", description: "This client's private key, as PEM." },
      },
    },
    client: { type: "data", description: "Passed to the adapter's client library as it is." },
    connectTimeout: {
      type: "duration",
      positive: true,
      description: "How long the first connection may take. Default 5s.",
    },
    sendTimeout: {
      type: "duration",
      positive: true,
      description: "How long a send waits for a broker that confirms nothing. Default 30s.",
    },
    lease: {
      type: "duration",
      positive: true,
      description: "How long silence may last before a worker or a link is dead. Default 10s.",
    },
  },
};

export const ROUTE: Section = {
  type: "section",
  description: "A broker's name, alone or with options.",
  shorthand: "broker",
  extensible: true,
  keys: {
    broker: { type: "string", description: "The broker to use. Default: the one named default." },
    alsoListen: { type: "list", description: "More brokers for listeners to read from." },
    address: { type: "string", description: "The broker's own name for the topic, as written." },
    codec: {
      type: "string",
      description: "json, json-bigint, msgpack, text, bytes or a name under codecs.",
    },
    replyCodec: { type: "string", description: "The codec for answers. Default: codec." },
  },
};

const LISTENER: Section = {
  type: "section",
  description: "Options that replace those in the code.",
  keys: {
    group: { type: "string", rule: groupProblem, description: "Default: the service's name." },
    broadcast: { type: "boolean", description: "Every running instance gets every message." },
    concurrency: { type: "integer", description: "How many messages run at once. Default 32." },
    prefetch: { type: "integer", description: "The most events held, running or ready to." },
    maxWaiting: {
      type: "integer",
      mayBeZero: true,
      description: "How many more may be held while they await a retry or a key. Default 10000.",
    },
    retry: {
      type: "section",
      description: "What happens when the listener throws.",
      keys: {
        attempts: { type: "integer", description: "In all, the first included. Default 3." },
        delay: { type: "duration", description: "The first wait; it doubles. Default 200ms." },
        maxDelay: {
          type: "duration",
          description: "The longest wait. Default 30s, or delay if that is longer.",
        },
      } satisfies KeysOf<ListenerTuning["retry"]>,
    },
    timeout: { type: "duration", positive: true, description: "The limit for one attempt." },
    maxDeliveries: {
      type: "integer",
      description: "How often an event may run and end its process. Default 10.",
    },
    requires: {
      type: "array",
      description: "Refuse to start on an adapter without these.",
      of: { type: ["durable", "partitioned"], description: "A capability." },
    },
    processes: { type: "integer", description: "How many processes serve this listener alone." },
  } satisfies KeysOf<ListenerConfig>,
};

export const CONFIG: Section = {
  type: "section",
  description: "A Waybill config.",
  // Room for YAML anchors, and for an editor's schema.
  ignores: /^x-|^\$schema$/,
  keys: {
    namespace: {
      type: "string",
      rule: oneWord,
      description: "Keeps deployments that share a broker apart.",
    },
    broker: BROKER,
    brokers: { type: "dictionary", of: BROKER, rule: oneWord, description: "Brokers by name." },
    routes: {
      type: "dictionary",
      of: ROUTE,
      rule: patternProblem,
      description: "By pattern. The first match wins; other topics go to the default broker.",
    },
    listeners: {
      type: "dictionary",
      of: LISTENER,
      rule: serviceAndPattern,
      description: "Overrides of what the code says, by service/pattern.",
    },
    settings: { type: "data", description: "The services' own sections, by name." },
    limits: {
      type: "section",
      description: "The largest message, in bytes.",
      keys: {
        body: { type: "integer", description: "The encoded body. Default 1000000." },
        headers: { type: "integer", description: "Headers and key, escaped. Default 16384." },
      } satisfies KeysOf<Config["limits"]>,
    },
    grace: { type: "duration", description: "How long stopping may take. Default 10s." },
    http: HTTP,
    admin: ADMIN,
    runtime: RUNTIME,
    log: {
      type: "section",
      description: "What is logged, and where.",
      keys: {
        level: { type: LOG_LEVELS, description: "The lowest level written. Default info." },
        format: { type: ["text", "json"], description: "Default: text on a terminal, else json." },
        bodies: { type: "boolean", description: "Include messages' bodies. Default false." },
        write: { type: "function", description: "Takes each entry, in place of standard error." },
      } satisfies KeysOf<Config["log"]>,
    },
    tracing: { type: "boolean", description: "Report spans to OpenTelemetry. Default false." },
    adapters: {
      type: "dictionary",
      rule: scheme,
      description: "Your own adapters, by URL scheme.",
      of: { type: "plugin", description: "A module that exports an adapter definition." },
    },
    codecs: {
      type: "dictionary",
      rule: oneWord,
      description: "Your own codecs, by name.",
      of: { type: "plugin", description: "A module that exports a codec." },
    },
  } satisfies KeysOf<Config>,
};
