// Opens the one connection that this process holds to a peer.
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls, type ConnectionOptions } from "node:tls";
import type { BrokerSettings, TlsSettings } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { labelOf } from "../_peers/addresses.ts";
import { largestMessage } from "../_peers/options.ts";
import type { Address, Connection } from "../_peers/transport.ts";
import { WebSocket } from "./client.ts";
import { PeerConnection, PROTOCOL } from "./connection.ts";

/** `renewedTls` reads files, so it is called only once the peer is found to be there. */
export async function dial(
  address: Address,
  signal: AbortSignal,
  settings: BrokerSettings,
  headers: Record<string, string>,
  renewedTls: () => TlsSettings | undefined,
): Promise<Connection> {
  signal.throwIfAborted();
  const url = urlOf(address);
  if (!/^https?$/.test(address.scheme)) {
    throw new WaybillError("config", `A peer's URL starts with http:// or https://, not ${url}`);
  }
  // With these the user decides how the peer is reached, as through a proxy.
  const direct = !["agent", "createConnection", "lookup", "localAddress", "family"]
    .some((option) => option in settings.client);
  const socket = direct ? await reach(address, signal) : undefined;
  const over = socket && {
    createConnection: (options: ConnectionOptions) =>
      address.scheme === "http" ? socket : secure(socket, address, options),
  };
  return await upgrade(url, signal, { ...settings, tls: renewedTls() }, headers, over);
}

/** Absent peers are looked for often, and a bare socket finds one absent far cheaper than `ws`. */
function reach(address: Address, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect(address.port, address.host);
    signal.addEventListener("abort", () => socket.destroy(signal.reason));
    socket.on("error", (error) => reject(connectionFailure(urlOf(address), error)));
    socket.on("connect", () => resolve(socket));
  });
}

/**
 * Deno reports a certificate that does not match its key, as in the middle of a renewal, before
 * `ws` listens for errors. Unheard, that would end the process.
 */
function secure(socket: Socket, { host }: Address, options: ConnectionOptions): Socket {
  const servername = options.servername ?? (isIP(host) ? "" : host);
  return connectTls({ ...options, path: undefined, servername, socket })
    .on("error", () => socket.destroy());
}

function upgrade(
  url: string,
  signal: AbortSignal,
  { tls, client, limits }: BrokerSettings,
  headers: Record<string, string>,
  over?: object,
): Promise<Connection> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const socket = new WebSocket(url.replace("http", "ws"), PROTOCOL, {
      ...tls,
      ...over,
      perMessageDeflate: false,
      maxPayload: largestMessage(limits),
      ...client,
      headers: { ...client.headers as object, ...headers },
    });
    const fail = (error: unknown) => {
      signal.removeEventListener("abort", abort);
      reject(error);
      socket.terminate();
    };
    const abort = () => fail(signal.reason);
    const failed = (error: Error) => fail(connectionFailure(url, error));
    signal.addEventListener("abort", abort);
    socket.on("error", failed);
    socket.on("unexpected-response", (_, { statusCode }) => fail(refused(url, statusCode)));
    socket.on("open", () => {
      signal.removeEventListener("abort", abort);
      resolve(new PeerConnection(socket.off("error", failed)));
    });
  });
}

function urlOf(address: Address): string {
  return `${labelOf({ ...address, path: "" })}/${encodeURI(address.path)}`;
}

/** Tells a certificate that will never do from a server that may come back. */
export function connectionFailure(url: string, cause: Error & { code?: string }): WaybillError {
  const failure = (code: WaybillError["code"], fix = "") =>
    new WaybillError(code, `Cannot reach ${url}: ${messageOf(cause).trim()}${fix}`, { cause });
  const code = String(cause.code);
  if (/ALERT_.*(CERTIFICATE|UNKNOWN_CA)/.test(code)) {
    return failure("unauthorized", "; it wants a client certificate: check tls.cert and tls.key");
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return failure("config", "; check tls.ca, and the names in the server's certificate");
  }
  return failure("unavailable");
}

function refused(url: string, status?: number): WaybillError {
  const said = `${url} answered ${status}`;
  if (status === 401) return new WaybillError("unauthorized", `${said}; check "token"`);
  if (status === 403) return new WaybillError("unauthorized", `${said}; check its "hostNames"`);
  return new WaybillError("unavailable", `${said}, where a Waybill peer accepts a WebSocket`);
}
