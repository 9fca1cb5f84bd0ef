import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import type { Cluster } from "../brokers/mod.ts";
import { placeTopic, untilPartition } from "../kafka/placement.ts";
import { complaint, open, PATIENCE, range } from "../kafka/setup.ts";
import { clusterCases } from "./support/cluster_cases.ts";

clusterCases("kafka", async (context, cluster) => {
  await context.step("a rolling restart fails no call", () => callsOutlastRestarts(cluster));
  await context.step(
    "a partition with no leader, or too few replicas, holds up no other",
    () => othersGoOn(cluster),
  );
});

async function callsOutlastRestarts(cluster: Cluster): Promise<void> {
  await using bus = await open(cluster.url, "rolling");
  const runs: number[] = [];
  await bus.serve(new Service("s").listen<number>("ask", ({ body }) => (runs.push(body), body)));
  const calls: Promise<unknown>[] = [];
  const call = () =>
    bus.request("ask", calls.length, { timeout: PATIENCE }).catch((error) => error);
  const caller = setInterval(() => calls.push(call()), 20);
  try {
    for (const node of cluster.nodes) {
      await node.stop();
      await cluster.recover();
    }
  } finally {
    clearInterval(caller);
  }
  assert.deepEqual((await Promise.all(calls)).filter((answer, n) => answer !== n), []);
  assert.equal(runs.length, calls.length);
}

async function othersGoOn(cluster: Cluster): Promise<void> {
  const { url, nodes } = cluster;
  // Java's partitioner puts the key "a" in partition 0 of two, and "d" in partition 1.
  await placeTopic(url, "half", [[3], [1]], { "min.insync.replicas": "1" });
  await placeTopic(url, "thin", [[1, 3]]);
  await nodes[2].stop();
  await untilPartition(url, "thin", ({ inSync }) => inSync.length === 1);

  await using bus = await open(url);
  await using hasty = await open({ url, sendTimeout: "6s" });
  const stored: unknown[] = [];
  await using _ = { [Symbol.asyncDispose]: () => cluster.recover() };
  const held = range(20).flatMap((n) => [
    bus.publish("half", n, { key: "a" }).then(() => stored.push(n)),
    bus.publish("thin", n),
  ]);
  const refused = assert.rejects(hasty.publish("thin", 0), {
    code: "unavailable",
    message: /NOT_ENOUGH_REPLICAS/,
  });
  for (const n of range(100)) {
    await Promise.all([bus.publish("half", n, { key: "d" }), bus.publish("half", n)]);
  }
  await refused;
  await complaint(bus, /takes no records/);
  assert.deepEqual(stored, []);

  await cluster.recover();
  await Promise.all(held);
  assert.deepEqual(stored, range(20));
}
