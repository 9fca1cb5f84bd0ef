import { type BrokerOptions, ServiceBroker } from "moleculer";
import type { Trip } from "../load.ts";

/** Two nodes, so that each call crosses the transporter and is serialised. */
export async function moleculerCalls(
  transporter: BrokerOptions["transporter"],
  stack: AsyncDisposableStack,
): Promise<Trip> {
  const [server, caller] = ["server", "caller"].map((nodeID) =>
    stack.adopt(
      // The timeout is Waybill's default. Moleculer has none unless it is given one.
      new ServiceBroker({ nodeID, transporter, logger: false, requestTimeout: 10_000 }),
      (node) => node.stop(),
    )
  );
  server.createService({ name: "bench", actions: { echo: (context) => context.params } });
  await Promise.all([server.start(), caller.start()]);
  await caller.waitForServices("bench", 10_000, 20);
  return (body) => caller.call("bench.echo", body);
}
