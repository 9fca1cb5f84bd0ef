// The port itself: TLS, the limits on a connection, and closing.
import { once } from "node:events";
import http, { type IncomingMessage, type ServerResponse } from "node:http";
import https from "node:https";
import type { Duplex } from "node:stream";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { OWN_HEADERS_ROOM } from "../../core/limits.ts";
import type { Address, Server } from "../_peers/transport.ts";
import type { HttpOptions } from "./options.ts";
import { Refusal, refuseSocket } from "./refusal.ts";

const MOST_CONNECTIONS = 10_000;
/** How long the last answers get to leave. */
const LINGER = 250;

/** The two faces of the port. Neither method throws. */
export interface Faces {
  request(request: IncomingMessage, response: ServerResponse): void;
  upgrade(request: IncomingMessage, socket: Duplex, head: Uint8Array): void;
}

export async function listen(
  address: Address,
  settings: BrokerSettings,
  options: HttpOptions,
  faces: Faces,
): Promise<Server> {
  const server = createServer(address, settings, options);
  const sockets = new Set<Duplex>();
  server.maxConnections = MOST_CONNECTIONS;
  server.maxHeadersCount = 0; // Else headers past a count are dropped. Their size is limited.
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  server.on("request", (request, response) => faces.request(request, response));
  server.on("checkContinue", (request, response) => faces.request(request, response));
  server.on("upgrade", (request, socket, head) => faces.upgrade(request, socket, head));
  server.on("clientError", (error, socket) => refuseSocket(socket, unreadable(error)));
  server.prependListener("tlsClientError", (_, socket: Duplex) => socket.destroy());
  await once(server.listen(address.port, address.host), "listening");
  server.on("error", () => {}); // One connection could not be accepted; the port stays open.

  return {
    async close() {
      const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), LINGER);
      await new Promise((closed) => server.close(closed));
      clearTimeout(timer);
    },
  };
}

function createServer(
  { scheme }: Address,
  { tls, limits }: BrokerSettings,
  { clientCertificates, idleTimeout }: HttpOptions,
): http.Server {
  const patience = Math.ceil(idleTimeout);
  const options = {
    noDelay: true,
    maxHeaderSize: limits.headers + OWN_HEADERS_ROOM,
    keepAliveTimeout: patience,
    headersTimeout: patience,
    requestTimeout: patience,
    connectionsCheckingInterval: Math.ceil(patience / 4),
  };
  if (scheme === "http") return http.createServer(options);
  if (!tls?.cert) throw new WaybillError("config", "Serving https:// needs tls.cert and tls.key");
  try {
    return https.createServer({
      ...options,
      ...tls,
      handshakeTimeout: patience,
      requestCert: clientCertificates,
      rejectUnauthorized: clientCertificates,
    });
  } catch (cause) {
    throw new WaybillError("config", `tls.cert and tls.key cannot be used: ${messageOf(cause)}`);
  }
}

function unreadable({ code }: Error & { code?: string }): Refusal {
  if (code === "HPE_HEADER_OVERFLOW") {
    return new Refusal(431, "too_large", "The headers are over limits.headers");
  }
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return new Refusal(408, "timeout", "The request did not arrive within idleTimeout");
  }
  return new Refusal(400, "invalid", "The request is not valid HTTP/1.1");
}
