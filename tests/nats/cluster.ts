import { reservePort, startBroker } from "../brokers/mod.ts";

/** Servers that form one cluster on loopback. They may not have found each other yet. */
export async function startCluster(name: string, size: number) {
  await using owned = new AsyncDisposableStack();
  const addresses = Array.from(
    { length: size },
    () => `127.0.0.1:${owned.use(reservePort()).port}`,
  );
  const routes = JSON.stringify(addresses.map((address) => `nats://${address}`));
  const servers = [];
  for (const [index, address] of addresses.entries()) {
    const config = `
      server_name: s${index}
      cluster { name: test, listen: "${address}", routes: ${routes} }`;
    servers.push(owned.use(await startBroker(name, { config })));
  }
  const url = `${name}://${servers.map(({ port }) => `127.0.0.1:${port}`).join(",")}`;
  return Object.assign(owned.move(), { servers, url });
}
