import { connect, Service } from "../../mod.ts";
import { type Cost, probe } from "./probe.ts";

const FILLING_AT_ONCE = 2000;

/** The result tops the backlog up to a size, then measures a slow listener on it. Sizes must rise. */
export async function backlog(
  url: string,
  stack: AsyncDisposableStack,
): Promise<(size: number) => Promise<Cost>> {
  // A group's events are kept from the first time that it listens.
  const first = await connect({ broker: url });
  await first.serve(new Service("growth").listen("backlog", () => {}));
  await first.close();

  const sender = stack.use(await connect({ broker: url }));
  let waiting = 0;
  return async (size) => {
    await Promise.all(Array.from({ length: FILLING_AT_ONCE }, async () => {
      while (waiting < size) {
        waiting++;
        await sender.publish("backlog", { n: 100, s: "" });
      }
    }));
    const { handled, ...cost } = await probe<Cost & { handled: number }>("slow_listener.ts", url);
    waiting -= handled;
    return cost;
  };
}
