// What the bare clients that use ioredis share.
import { Redis } from "ioredis";
import type { Trip } from "../load.ts";

export function addressOf(url: string): { host: string; port: number } {
  const { hostname, port } = new URL(url);
  return { host: hostname, port: Number(port) };
}

export async function connectRedis(url: string, stack: AsyncDisposableStack): Promise<Redis> {
  const redis = new Redis({ ...addressOf(url), lazyConnect: true });
  await redis.connect();
  return stack.adopt(redis, () => redis.quit().then(() => {}));
}

/** Gives `send` each call as `{ inbox, id, body }`, and expects `{ id, body }` on that channel. */
export async function openInbox(
  url: string,
  stack: AsyncDisposableStack,
  send: (call: string) => unknown,
): Promise<Trip> {
  const inbox = crypto.randomUUID();
  const waiting = new Map<number, (answer: unknown) => void>();
  const subscriber = await connectRedis(url, stack);
  await subscriber.subscribe(inbox);
  subscriber.on("message", (_channel, answer) => {
    const { id, body } = JSON.parse(answer);
    waiting.get(id)?.(body);
    waiting.delete(id);
  });
  let count = 0;
  return (body) =>
    new Promise((resolve) => {
      const id = count++;
      waiting.set(id, resolve);
      send(JSON.stringify({ inbox, id, body }));
    });
}
