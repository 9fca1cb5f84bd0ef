import { type Broker, sharedBroker, startProxy } from "../brokers/mod.ts";
import type { Target } from "../conformance/mod.ts";

/** The conformance suite's view of a broker that has one address. */
export async function brokerTarget(name: string, sendPlain?: Target["sendPlain"]): Promise<Target> {
  // A broker given in the environment has no `kill` and no `restart`.
  const broker: Partial<Broker> & Omit<Broker, "kill" | "restart"> = await sharedBroker(name);
  const { url, port, kill, restart } = broker;
  const configs = (count: number) => Array<string>(count).fill(url);
  return {
    configs,
    sendPlain,
    async proxy(count) {
      const proxy = await startProxy(port);
      return {
        ...proxy,
        configs: configs(count).with(0, url.replace(`:${port}`, `:${proxy.port}`)),
      };
    },
    restart: kill && restart && (async (whileDown) => {
      await kill();
      await whileDown();
      await restart();
    }),
    [Symbol.asyncDispose]: broker.stop,
  };
}
