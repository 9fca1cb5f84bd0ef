import type { Socket } from "node:net";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { SocketWatch } from "../_shared/socket_watch.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import { takeOverWrites } from "./bypass.ts";
import { type ChannelModel, connect, type Options } from "./client.ts";
import { CloseReply } from "./close_reply.ts";
import { handshakeFailure, notConnected } from "./failure.ts";

export type Server = BrokerSettings["hosts"][number];

/** An open connection. */
export interface Line {
  readonly client: ChannelModel;
  /** Ends it without a word to the server. */
  drop(): void;
}

/** Opens one connection within `timeout`, or leaves nothing open. */
export async function dial(
  server: Server,
  settings: BrokerSettings,
  role: string,
  timeout: number,
  signal: AbortSignal,
): Promise<Line> {
  if (signal.aborted) throw notConnected();
  const { heartbeat, frameMax, channelMax, locale, ...socketOptions } = settings.client;
  const virtualHost = settings.path || "/";
  const address = {
    protocol: settings.scheme === "amqps" || settings.tls ? "amqps" : "amqp",
    hostname: server.host,
    port: server.port,
    username: settings.user,
    password: settings.password,
    vhost: encodeURIComponent(virtualHost),
    // In whole seconds. Each end gives up on the other after two to three silent beats.
    heartbeat: heartbeat ?? Math.max(1, Math.round(settings.lease / 3000)),
    frameMax,
    channelMax,
    locale,
  } as Options.Connect;

  const refusal = new CloseReply();
  const sockets = new SocketWatch((socket) => refusal.watch(socket));
  const opening = sockets.during(async () =>
    lineOf(
      await connect(address, {
        noDelay: true,
        timeout,
        clientProperties: { connection_name: `waybill-${settings.instance}-${role}` },
        ...settings.tls,
        ...socketOptions,
      }),
    )
  );
  try {
    return await answerWithin(timeout, signal, opening);
  } catch (error) {
    sockets.destroy();
    opening.then((late) => late.drop(), () => {});
    throw handshakeFailure(error, virtualHost, refusal.reply);
  } finally {
    refusal.stopWatching();
  }
}

function lineOf(client: ChannelModel): Line {
  const socket = (client.connection as unknown as { stream: Socket }).stream;
  takeOverWrites(client, socket);
  // amqplib skips the beat after anything it sent, even a beat, which halves the slack of a pause.
  Object.defineProperty(client.connection, "sentSinceLastCheck", { get: () => false, set() {} });
  // "close" follows with the same error. amqplib only half closes, which a dead link never ends.
  client.on("error", () => {}).on("close", () => socket.destroy());
  // Without an error, amqplib would not notice, and would keep its heartbeat timers.
  return { client, drop: () => void socket.destroy(notConnected()) };
}
