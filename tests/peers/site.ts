import type { BrokerConfig, Config, Service } from "../../mod.ts";
import { reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";

/** Three addresses that are each other's peers, and the buses that a test opens among them. */
export function site(scheme: string) {
  const held = new AsyncDisposableStack();
  const ports = [0, 1, 2].map(() => held.use(reservePort()).port);
  const urls = ports.map((port) => `${scheme}://127.0.0.1:${port}`);
  const config = (n: number) => ({ url: urls[n], peers: urls });
  async function open(broker: BrokerConfig = config(0), more?: Config) {
    const bus = await loggedBus(broker, more);
    held.defer(() => bus.close());
    return bus;
  }
  async function serve(n: number, service: Service) {
    const bus = await open(config(n));
    await bus.serve(service);
    return bus;
  }
  return { ports, urls, config, open, serve, [Symbol.asyncDispose]: () => held.disposeAsync() };
}

export function peersTest(name: string, run: (here: ReturnType<typeof site>) => Promise<void>) {
  for (const scheme of ["http", "zmq"]) {
    Deno.test(`${scheme}: ${name}`, async () => {
      await using here = site(scheme);
      await run(here);
    });
  }
}
