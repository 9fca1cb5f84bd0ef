// The mesh's way to its peers: a DEALER that dials a ROUTER, which serves plain clients too.
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { largestMessage } from "../_peers/options.ts";
import type { Connection as MeshConnection, Transport } from "../_peers/transport.ts";
import { complaints } from "./complaints.ts";
import { termsOf } from "./options.ts";
import { servePlainClient } from "./plain_client.ts";
import { Breach, Refusal } from "./zmtp/breach.ts";
import type { Connection, Terms } from "./zmtp/connection.ts";
import { bind, dial } from "./zmtp/tcp.ts";

/** In the handshake, this tells a peer from a plain socket. */
const PEER = "X-Waybill";

export function zeromqTransport(settings: BrokerSettings, host: Host): Transport {
  const { log } = host;
  const terms = (type: "DEALER" | "ROUTER"): Terms => ({
    ...termsOf(settings, type),
    properties: { [PEER]: "1" },
    largest: largestMessage(settings.limits),
  });
  const complain = complaints(log);
  const dropped = (error?: Error, client?: string) => {
    if (error instanceof Breach) complain("client dropped", { client, reason: error.message });
    else if (error) log.debug("client lost", { client, reason: error.message });
  };
  return {
    guarded: terms("ROUTER").login !== undefined,
    listen: (address, door) =>
      bind(address, terms("ROUTER"), (connection) => {
        if (isPeer(connection)) return door.accept(forMesh(connection));
        const closed = (cause?: Error) => dropped(cause, connection.remote);
        servePlainClient(connection, door, settings, host, closed);
      }, dropped),
    async dial(address, signal) {
      const connection = await dial(address, terms("DEALER"), signal).catch((error) => {
        if (!(error instanceof Breach)) throw error;
        throw new WaybillError(error instanceof Refusal ? "unauthorized" : "config", error.message);
      });
      if (isPeer(connection)) return forMesh(connection);
      const reason = 'the other end is not Waybill; to call a plain server, set "socket" to req';
      connection.lost(new Error(reason));
      throw new WaybillError("config", reason);
    },
  };
}

function isPeer({ properties }: Connection): boolean {
  return properties.has(PEER.toLowerCase());
}

function forMesh(connection: Connection): MeshConnection {
  let open = true;
  let awaited = false;
  return {
    start: (reader) =>
      connection.start({
        message(parts) {
          if (parts.length !== 1) throw new Breach("a message between peers is one frame");
          if (open) reader.message(parts[0]);
        },
        drained() {
          if (!awaited) return;
          awaited = false;
          reader.drained();
        },
        closed: (cause) => reader.closed(cause),
      }),
    send(message) {
      connection.send([message], true);
      awaited = connection.full;
      return !awaited;
    },
    close() {
      open = false;
      connection.close();
    },
  };
}
