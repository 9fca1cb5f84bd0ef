import { connect, createServer, type Socket } from "node:net";
import { reservePort } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { startRedis } from "./setup.ts";

/** A primary and its replica behind one address, as a hosted Redis has them. */
export async function startPair() {
  await using owned = new AsyncDisposableStack();
  const config = "repl-diskless-sync-delay 0";
  const primary = owned.use(await startRedis({ config }));
  const replica = owned.use(await startRedis({ config }));
  await replica.redis.replicaof("127.0.0.1", primary.port);
  await primary.redis.publish("started", "");
  await until(async () => await primary.redis.wait(1, 100) === 1, "the replica", 30_000);

  // Like a DNS name, it decides where new connections go and leaves open ones alone.
  let target = primary.port;
  const sockets = new Set<Socket>();
  const name = createServer((client) => {
    const server = connect(target, "127.0.0.1");
    for (const socket of [client, server]) sockets.add(socket.on("error", () => {}));
    client.pipe(server).pipe(client);
  });
  const { port } = owned.use(reservePort());
  await new Promise<void>((resolve) => name.listen(port, "127.0.0.1", resolve));
  owned.defer(async () => {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => name.close(resolve));
  });

  /** The servers swap roles, and keep their clients. */
  async function failOver(): Promise<void> {
    await replica.redis.replicaof("NO", "ONE");
    target = replica.port;
    await primary.redis.replicaof("127.0.0.1", replica.port);
  }
  const url = `rsmq://127.0.0.1:${port}`;
  return Object.assign(owned.move(), { primary, replica, url, failOver });
}
