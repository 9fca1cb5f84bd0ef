// Waybill as a contender, with its default settings but for the listener's concurrency.
import { connect, type Listener, Service } from "../mod.ts";
import type { Body, Contender } from "./load.ts";

export const IN_FLIGHT = 64;

export const calls: Contender = async (url, stack) => {
  const sender = await connectBoth(url, stack, "echo", ({ body }) => body);
  return (body) => sender.request("echo", body);
};

/** An event's trip ends when its publication is confirmed and its listener has run. */
export const events: Contender = async (url, stack) => {
  const expected = new Map<number, (body: Body) => void>();
  const sender = await connectBoth(url, stack, "tick", ({ body }) => expected.get(body.n)?.(body));
  return async (body) => {
    const arrived = new Promise<Body>((resolve) => expected.set(body.n, resolve));
    await sender.publish("tick", body);
    return arrived;
  };
};

async function connectBoth(
  url: string,
  stack: AsyncDisposableStack,
  topic: string,
  listener: Listener<Body>,
) {
  const server = stack.use(await connect({ broker: url }));
  await server.serve(new Service("bench").listen(topic, listener, { concurrency: IN_FLIGHT }));
  return stack.use(await connect({ broker: url }));
}
