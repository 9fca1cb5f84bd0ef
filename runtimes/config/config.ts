// The config as TypeScript sees it. tests/api holds it to the keys of config_shape.ts.
import type { AdapterDefinition } from "../../core/adapter_definition.ts";
import type { Codec } from "../../core/codec.ts";
import type { Duration } from "../../core/duration.ts";
import type { ListenOptions } from "../../core/listen_options.ts";
import type { AdminConfig } from "../admin/settings.ts";
import type { LogConfig } from "../log/sink.ts";
import type { HttpConfig } from "../web/settings.ts";
import type { RuntimeConfig } from "../workers/settings.ts";

/** What a config file holds, or `connect` is given. */
export interface Config {
  /** Keeps deployments that share a broker apart. One word of `A-Za-z0-9_-`. */
  namespace?: string;
  /** The broker named `default`. With no broker at all, the bus runs in memory. */
  broker?: BrokerConfig;
  /** Brokers by name, for routes to choose from. */
  brokers?: Record<string, BrokerConfig>;
  /** By pattern. The first match wins; other topics go to `default`. */
  routes?: Record<string, string | RouteConfig>;
  /** Overrides of what the code says, by `service/pattern`. */
  listeners?: Record<string, ListenerConfig>;
  /** The services' own sections, each read by `settings(name, schema)`. */
  settings?: Record<string, unknown>;
  /** The largest message, in bytes. Default: a body of 1,000,000 and headers of 16,384. */
  limits?: { body?: number; headers?: number };
  /** How long stopping may take. Default 10 s. */
  grace?: Duration;
  /** Where the services' own routes and sockets are served. */
  http?: HttpConfig;
  /** Where health, metrics and the dashboard are served. Default: nowhere. */
  admin?: AdminConfig;
  /** The threads or processes that `run` puts the services on. Default: one event loop. */
  runtime?: RuntimeConfig;
  /** What is logged, and where. */
  log?: LogConfig;
  /** Reports spans to the OpenTelemetry SDK that the program has registered. Default: false. */
  tracing?: boolean;
  /** Your own adapters by URL scheme, or the modules that export them. */
  adapters?: Record<string, AdapterDefinition | string>;
  /** Your own codecs by name, or the modules that export them. */
  codecs?: Record<string, Codec | string>;
}

/** What the config says of one listener. */
export interface ListenerConfig extends Omit<ListenOptions, "use"> {
  /** Under `run`: how many processes serve this listener and no other. */
  processes?: number;
}

/** A broker's URL, alone or with options. A key whose comment names schemes is for those alone. */
export type BrokerConfig = string | {
  /** `scheme://[user:password@]host[:port][,host…][/path][?key=value]` */
  url: string;
  /** Replaces the URL's user. */
  user?: string;
  /** Replaces the URL's password. */
  password?: string;
  /** For brokers that take a token in place of a user and password. */
  token?: string;
  /** `true` trusts the system's authorities. Each key is a PEM file's path, or its text. */
  tls?: boolean | { ca?: string; cert?: string; key?: string };
  /** Passed to the adapter's client library as it is. */
  client?: Record<string, unknown>;
  /** How long the first connection may take. Default 5 s. */
  connectTimeout?: Duration;
  /** How long a send waits for a broker that confirms nothing. Default 30 s. */
  sendTimeout?: Duration;
  /** How long silence may last before a worker or a link counts as dead. Default 10 s. */
  lease?: Duration;

  /** nats, jetstream: the path of a .creds file, or its text. */
  credentials?: string;
  /** jetstream, kafka: how many servers keep each stream or topic that Waybill creates. */
  replicas?: number;
  /** jetstream: the size limit, in bytes, of each stream that Waybill creates. */
  maxBytes?: number;
  /** jetstream: the domain that has the streams, as from behind a leaf node. */
  domain?: string;
  /** kafka: the URL of the Redis that carries answers. Calls need it. */
  replies?: string;
  /** kafka: the name under which Sentinels watch that Redis. `replies` then lists the Sentinels. */
  repliesSentinel?: string;
  /** kafka: the user for the Sentinels themselves. */
  repliesSentinelUser?: string;
  /** kafka: the password of the Sentinels themselves. */
  repliesSentinelPassword?: string;
  /** kafka: whether the Sentinels use TLS. By default they do if Redis does. */
  repliesSentinelTls?: boolean;
  /** kafka: how many partitions each topic of events is created with. Default 6. */
  partitions?: number;
  /** kafka: whether to create missing topics. Default true. */
  createTopics?: boolean;
  /** kafka: where a new group starts. Default `declared`. */
  start?: "declared" | "oldest";
  /** kafka: how often a pattern looks for new topics. Default 1 s. */
  discovery?: Duration;
  /** kafka: the SASL mechanism for the user and password. Default `plain`. */
  mechanism?: "plain" | "scram-sha-256" | "scram-sha-512";
  /** amqp: the type of the queues that Waybill creates for events. Default `classic`. */
  queueType?: "classic" | "quorum";
  /** amqp: the lowest delivery limit that any quorum queue has. Default: it may be any. */
  deliveryLimit?: number;
  /** rsmq: what every key starts with, the `ns` of other RSMQ clients. Default `rsmq`. */
  prefix?: string;
  /** rsmq: how often to look for events that nobody announced. Default 1 s. */
  poll?: Duration;
  /** rsmq: how many servers, the primary included, must have an event to confirm it. Default 1. */
  minCopies?: number;
  /** rsmq: the name under which Sentinels watch the primary. The URL then lists the Sentinels. */
  sentinel?: string;
  /** rsmq: the user for the Sentinels themselves. */
  sentinelUser?: string;
  /** rsmq: the password of the Sentinels themselves. */
  sentinelPassword?: string;
  /** rsmq: whether the Sentinels use TLS. By default they do if Redis does. */
  sentinelTls?: boolean;
  /** zmq: the topic of a plain message that is a body alone. */
  topic?: string;
  /** zmq: the plain socket to be, for a program that is not Waybill. */
  socket?: "req" | "push" | "pull" | "pub" | "sub";
  /** zmq: whether that socket binds. By default it connects. */
  bind?: boolean;
  /** zmq: how many messages may wait on one plain connection. Default 1000. */
  highWaterMark?: number;
  /** zmq, http: where this process sends. Default: its own `url`. */
  peers?: string | string[];
  /** http: bearer tokens by topic pattern. The first match wins. */
  tokens?: Record<string, string>;
  /** http: whether every client must show a certificate signed by `tls.ca`. */
  clientCertificates?: boolean;
  /** http: the origins of the web pages that may send. Default: none. */
  origins?: string[];
  /** http: the names that the server answers to, beside loopback ones. */
  hostNames?: string[];
  /** http: how long a client may idle, or stall a request or its reply. Default 60 s. */
  idleTimeout?: Duration;
  /** file: how long a line may wait to be forced to disk. Default 1 s. */
  flush?: Duration;
};

/** Where a pattern's topics travel, and in what form. */
export interface RouteConfig {
  /** Default: `default`. */
  broker?: string;
  /** More brokers for listeners to read from, as during a migration. */
  alsoListen?: string[];
  /** The broker's own name for the topic, used as written. */
  address?: string;
  /** `json` (the default), `json-bigint`, `msgpack`, `text`, `bytes`, or a name under `codecs`. */
  codec?: string;
  /** The codec for answers and streamed items. Default: `codec`. */
  replyCodec?: string;

  /** nats: the queue group that the route's listeners join, used as written. Needs `address`. */
  queueGroup?: string;
  /** jetstream: the name of a stream that exists already. */
  stream?: string;
  /** amqp: the name of an exchange that exists already. */
  exchange?: string;
  /** amqp: the key on that exchange, which may be empty. Default: the topic. */
  routingKey?: string;
  /** kafka: the envelope that the route's address holds. */
  format?: "streamback";
}
