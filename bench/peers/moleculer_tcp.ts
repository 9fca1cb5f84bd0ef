import { type ListenOptions, Server } from "node:net";
import { Transporters } from "moleculer";
import { reservePort } from "../../tests/brokers/port.ts";
import { compete } from "../round.ts";
import { moleculerCalls } from "./moleculer.ts";

const LOOPBACK = "127.0.0.1";

// Moleculer has no option for either: it listens on every interface, and once nodes have gossiped
// it dials the machine's own name. Neither change is on the path of a message.
const { listen } = Server.prototype;
Object.assign(Server.prototype, {
  listen(options: ListenOptions, listening: () => void) {
    return Reflect.apply(listen, this, [{ ...options, host: LOOPBACK }, listening]);
  },
});
Object.assign(Transporters.TCP.prototype, { getNodeAddress: () => LOOPBACK });

await compete((url, stack) => {
  const urls = [
    `${LOOPBACK}:${new URL(url).port}/server`,
    `${LOOPBACK}:${stack.use(reservePort()).port}/caller`,
  ];
  const options = { udpDiscovery: false, urls, gossipPeriod: 1 };
  return moleculerCalls({ type: "TCP", options }, stack);
});
