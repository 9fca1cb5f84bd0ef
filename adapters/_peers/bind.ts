import { messageOf, WaybillError } from "../../core/errors.ts";
import { exposureWarning } from "../_web/loopback.ts";
import { labelOf } from "./addresses.ts";
import type { Station } from "./station.ts";
import type { Address, Door, Server, Transport } from "./transport.ts";

const ADVICE = new Map([
  [
    "EADDRINUSE",
    'the port is taken. Each process that serves needs a "url" of its own, with all of them ' +
    'listed in "peers". To share one file, take the port from the environment, as in ${PORT}',
  ],
  [
    "EADDRNOTAVAIL",
    'that is not an address of this machine. "url" is where this process listens; ' +
    'name other machines in "peers"',
  ],
]);

export async function bind(
  address: Address,
  { host }: Station,
  transport: Transport,
  door: Door,
): Promise<Server> {
  const server = await transport.listen(address, door).catch((error) => {
    if (error instanceof WaybillError) throw error;
    const reason = ADVICE.get(error?.code) ?? messageOf(error);
    throw new WaybillError("config", `Cannot listen on ${labelOf(address)}: ${reason}`);
  });
  const warning = exposureWarning({
    server: `The port ${address.port}`,
    host: address.host,
    guarded: transport.guarded,
    fix: "the broker's credentials",
  });
  if (warning) host.log.warn(warning, { address: labelOf(address) });
  return server;
}
