import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, reservePort, startBroker, startCluster, startProxy } from "../brokers/mod.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { connectClient, plainClient, wsconnect } from "./plain_client.ts";

const echo = new Service("echo").listen("echo", ({ body }) => body);

brokerTest("nats", "a list of servers passes over dead ones, at the start and later", async () => {
  using closed = reservePort();
  await using first = await startBroker("nats");
  await using second = await startBroker("nats");
  await using silent = await startProxy(first.port);
  silent.swallow();
  const hosts = [closed, silent, first, second].map(({ port }) => `127.0.0.1:${port}`);
  await using bus = await loggedBus({
    url: `nats://${hosts}`,
    connectTimeout: "3s",
    client: { noRandomize: true },
  });
  await bus.serve(echo);
  await first.kill();
  await bus.logged("broker is back");
  await using plain = await plainClient(second);
  assert.equal((await plain.request("echo", "7", { timeout: 10_000 })).string(), "7");
});

brokerTest("nats", "a cluster's other servers are found without being listed", async () => {
  await using cluster = await startCluster("jetstream");
  const [first, second] = cluster.nodes;
  await using plain = await plainClient(second);
  await using bus = await loggedBus(`nats://${first.address}`);
  await bus.serve(echo);
  const answers = () => plain.request("echo", "7").then(() => true, () => false);
  await until(answers, "the servers to find each other");
  await first.kill();
  await bus.logged("broker is back");
  assert.equal(await bus.request("echo", 8), 8);
});

brokerTest(
  "nats",
  "a server that never greets fails the start and leaves nothing open",
  async () => {
    await using broker = await startBroker("nats");
    await using proxy = await startProxy(broker.port);
    proxy.swallow();
    const program = new URL("../support/connect_and_exit.ts", import.meta.url);
    await using process = spawnProgram(program, [`nats://127.0.0.1:${proxy.port}`]);
    assert.equal((await process.waitForExit(30_000)).stdout, "unavailable\n");
  },
);

brokerTest("nats", "a reply that was ready during an outage is sent after it", async () => {
  await using broker = await startBroker("nats");
  await using proxy = await startProxy(broker.port);
  await using caller = await loggedBus(broker.url);
  await using server = await loggedBus(`nats://127.0.0.1:${proxy.port}`);
  await server.serve(new Service("slow").listen("slow", async () => {
    proxy.swallow();
    proxy.cut();
    await server.logged("broker is down");
    setTimeout(proxy.heal);
    return "late";
  }));
  assert.equal(await caller.request("slow"), "late");
});

brokerTest("nats", "a user's own connect is used, with the other client options", async () => {
  await using broker = await startBroker("nats");
  const names: unknown[] = [];
  const connect = (options: { name?: string }) => {
    names.push(options.name);
    return connectClient(options);
  };
  const client = { connect, name: "mine", inboxPrefix: "replies" };
  await using bus = await loggedBus({ url: broker.url, client });
  await bus.serve(echo);
  assert.equal(await bus.request("echo", 1), 1);
  assert.deepEqual(names, ["mine"]);
});

brokerTest("nats", "a transport that has no socket of Node's carries messages too", async () => {
  using reserved = reservePort();
  const listen = `127.0.0.1:${reserved.port}`;
  const config = `websocket { listen: "${listen}", no_tls: true }`;
  await using broker = await startBroker("nats", { config });
  const connect = (options: object) => wsconnect({ ...options, servers: `ws://${listen}` });
  await using bus = await loggedBus({ url: broker.url, client: { connect } });
  await bus.serve(echo);
  const bodies = [1, "é".repeat(100_000), 2];
  assert.deepEqual(await Promise.all(bodies.map((body) => bus.request("echo", body))), bodies);
});

for (const scheme of ["nats", "jetstream"]) {
  brokerTest(
    scheme,
    `${scheme}: past max_payload is too_large, and the link stays up`,
    async () => {
      await using broker = await startBroker(scheme, { config: "max_payload: 4096" });
      await using bus = await loggedBus(broker.url);
      const big = "x".repeat(5000);
      const service = new Service("big")
        .listen("answer", () => big)
        .listen("error", () => Promise.reject(new Error(big)))
        .listen("upload", (_, context) => Array.fromAsync(context.upload()))
        .listen("items", async function* () {
          yield* ["small", big];
        });
      await bus.serve(echo, service);
      const tooLarge = { code: "too_large", message: /max_payload/ };
      await assert.rejects(bus.publish("echo", "x".repeat(4090)), tooLarge);
      await assert.rejects(bus.request("echo", "x".repeat(4090)), tooLarge);
      await assert.rejects(bus.request("answer"), tooLarge);
      await assert.rejects(bus.request("error"), tooLarge);
      await assert.rejects(bus.request("upload", undefined, { upload: [big] }), tooLarge);
      const items = bus.stream("items");
      assert.equal((await items.next()).value, "small");
      await assert.rejects(items.next(), tooLarge);
      assert.equal(await bus.request("echo", 1), 1);
      assert.deepEqual(bus.entries.filter(({ text }) => text === "broker is down"), []);
    },
  );
}
