import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import type { Cluster } from "../brokers/mod.ts";
import { SENTINEL_NAME } from "../brokers/redis_cluster.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { patientRecorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { clusterCases } from "./support/cluster_cases.ts";
import { PATIENCE } from "./support/load.ts";

function sentinelsOf({ url }: Cluster): string[] {
  return /\/\/(.*)\?/.exec(url)![1].split(",");
}

/** Publishes without a pause while `fault` runs, and checks that a stopped group has it all. */
async function losesNothing(cluster: Cluster, topic: string, fault: () => Promise<void>) {
  await using bus = await loggedBus({ url: cluster.url, sendTimeout: PATIENCE });
  const { service, messages } = patientRecorder(topic);
  await (await bus.serve(service)).stop();
  let sent = 0, sending = true;
  const sender = (async () => {
    while (sending) await bus.publish(topic, sent++);
  })();
  try {
    await until(() => sent > 10, "events to flow", PATIENCE);
    await fault().finally(() => cluster.recover());
    await bus.logged("broker is back");
  } finally {
    sending = false;
    await sender;
  }
  await bus.publish(topic, "last");
  await bus.serve(service);
  await until(() => messages.at(-1)?.body === "last", "the last event", PATIENCE);
  assert.equal(new Set(messages.map(({ body }) => body)).size, sent + 1);
}

clusterCases("rsmq", async ({ step }, cluster) => {
  await step(
    "a primary that dies cut off from its replicas has confirmed nothing alone",
    () =>
      losesNothing(cluster, "cut", async () => {
        const leader = await cluster.leader();
        await using primary = await plainRedis(`redis://${leader.address}`);
        // The replicas cannot come back, while Sentinels and clients notice nothing.
        await primary.acl("SETUSER", "default", "-psync", "-sync");
        await primary.client("KILL", "TYPE", "replica");
        const [queue] = await primary.keys("rsmq:recorder-cut-*[^Q]");
        const copied = await primary.zcard(queue);
        // A sender that waits for a replica is blocked. One that does not goes on.
        const isAhead = async () =>
          /blocked_clients:1/.test(await primary.info("clients")) ||
          await primary.zcard(queue) > copied + 10;
        await until(isAhead, "the primary to have what no replica has", PATIENCE);
        await leader.kill();
        await until(async () => await cluster.leader() !== leader, "a failover", PATIENCE);
      }),
  );

  await step(
    "a failover that an operator asks for loses nothing",
    () =>
      losesNothing(cluster, "asked", async () => {
        const leader = await cluster.leader();
        await using sentinel = await plainRedis(`redis://${sentinelsOf(cluster)[0]}`);
        await sentinel.call("sentinel", "failover", SENTINEL_NAME);
        await until(async () => await cluster.leader() !== leader, "a failover", PATIENCE);
      }),
  );

  await step(
    "buses that only call or listen leave a frozen primary and first Sentinel",
    async () => {
      const leader = await cluster.leader();
      const sentinels = sentinelsOf(cluster);
      sentinels.unshift(...sentinels.splice(leader.index, 1));
      // With these, only a Sentinel's word can make a bus leave.
      const patient = { lease: "1h", connectTimeout: "1h" };
      await using listener = await loggedBus({
        url: `rsmq://${sentinels}?sentinel=${SENTINEL_NAME}`,
        ...patient,
      });
      const addresses = sentinels.map((address) => ({
        host: "127.0.0.1",
        port: Number(address.split(":")[1]),
      }));
      await using caller = await loggedBus({
        url: `rsmq://${leader.address}`,
        client: { name: SENTINEL_NAME, sentinels: addresses },
        ...patient,
      });
      const everyone = patientRecorder("news", { broadcast: true });
      await listener.serve(everyone.service, new Service("s").listen("question", () => "yes"));
      leader.freeze();
      const answered = () => caller.request("question", 0, { timeout: 500 }).catch(() => false);
      await until(answered, "an answer", PATIENCE);
      await caller.publish("news", 1);
      assert.deepEqual(await everyone.bodies(1), [1]);
    },
  );
});
