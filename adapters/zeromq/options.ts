// The config, checked for what cannot work.
import { Buffer } from "node:buffer";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { topicProblem } from "../../core/pattern.ts";
import type { Terms } from "./zmtp/connection.ts";
import type { SocketType } from "./zmtp/handshake.ts";

export interface Options {
  readonly peers?: readonly Endpoint[];
  readonly topic?: string;
  readonly socket?: "req" | "push" | "pull" | "pub" | "sub";
  readonly bind?: boolean;
  readonly highWaterMark?: number;
}

export function optionsOf(settings: BrokerSettings): Options {
  return settings.options as Options;
}

export function checkSettings(settings: BrokerSettings): void {
  const { tls, token, user, password, client } = settings;
  const { topic, socket, bind, peers } = optionsOf(settings);
  const refuse = (reason: string) => {
    throw new WaybillError("config", reason);
  };
  if (tls) refuse("ZeroMQ has no TLS, and CURVE is not supported; use https:// or a tunnel");
  if (token !== undefined) refuse('ZeroMQ takes no "token"; use "user" and "password"');
  if (Object.keys(client).length > 0) refuse('zmq:// has no client library; remove "client"');
  if ([user, password].some((part) => Buffer.byteLength(part ?? "") > 255)) {
    refuse("a ZeroMQ user or password is at most 255 bytes");
  }
  if (topic !== undefined && topicProblem(topic)) refuse(`"topic": ${topicProblem(topic)}`);
  if (bind !== undefined && !socket) refuse('"bind" needs "socket": a peer binds when it serves');
  if (bind && peers) refuse('a socket that binds connects to no "peers"; remove one of the keys');
}

export function termsOf(settings: BrokerSettings, type: SocketType): Terms {
  const { user, password, limits, connectTimeout } = settings;
  const guarded = user !== undefined || password !== undefined;
  return {
    type,
    login: guarded ? { user: user ?? "", password: password ?? "" } : undefined,
    largest: limits.body + limits.headers,
    highWaterMark: optionsOf(settings).highWaterMark ?? 1000,
    handshakeTimeout: connectTimeout,
  };
}
