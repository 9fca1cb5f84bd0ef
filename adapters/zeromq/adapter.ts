import type { Adapter, Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { Mesh } from "../_peers/mesh.ts";
import { checkSettings, optionsOf } from "./options.ts";
import { connectSocket } from "./sockets/adapter.ts";
import { zeromqTransport } from "./transport.ts";

export async function connectZeromq(settings: BrokerSettings, host: Host): Promise<Adapter> {
  checkSettings(settings);
  const { socket } = optionsOf(settings);
  if (socket) return await connectSocket(socket, settings, host);
  return new Mesh(settings, host, zeromqTransport(settings, host));
}
