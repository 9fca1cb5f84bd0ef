import assert from "node:assert/strict";
import { type Config, Service } from "../../mod.ts";
import type { Cluster, ClusterNode } from "../brokers/mod.ts";
import { useEveryStream } from "../jetstream/every_stream.ts";
import { operatorOf } from "../jetstream/setup.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { clusterCases } from "./support/cluster_cases.ts";

const PATIENCE = 90_000;

clusterCases("jetstream", async (context, cluster) => {
  for (const [index, [title, step]] of Object.entries(STEPS).entries()) {
    await context.step(title, () => step(cluster, `step${index}`).finally(() => cluster.recover()));
  }
});

/** A bus that connects to the first of `nodes` that is there. */
function busOn(nodes: ClusterNode[], namespace: string, keys: Partial<Config["broker"]> = {}) {
  const url = `jetstream://${nodes.map(({ address }) => address)}`;
  const broker = { url, replicas: 3, sendTimeout: PATIENCE, client: { noRandomize: true } };
  return loggedBus({ ...broker, ...keys }, { namespace, grace: 100 });
}

/** Declares a group on `job` that takes nothing yet, and finds who leads its stream. */
async function stoppedGroup(cluster: Cluster, namespace: string, keys = {}) {
  const group = recorder("job", { concurrency: 1, prefetch: 1000 });
  await using bus = await busOn(cluster.nodes, namespace, keys);
  await (await bus.serve(group.service)).stop();
  await cluster.recover();
  const stream = `waybill-events-${namespace}`;
  await using operator = await operatorOf(cluster.nodes[0]);
  const { leader: name } = (await operator.api(`STREAM.INFO.${stream}`)).cluster;
  const leader = cluster.nodes[Number(name.at(-1))];
  return { ...group, stream, leader, others: cluster.nodes.filter((node) => node !== leader) };
}

const upTo = (count: number) => Array.from({ length: count }, (_, number) => number);

const STEPS: Record<string, (cluster: Cluster, namespace: string) => Promise<void>> = {
  async "events are stored in order while the leader steps down and freezes"(cluster, namespace) {
    const { service, bodies, stream, leader, others } = await stoppedGroup(cluster, namespace);
    await using bus = await busOn(others, namespace);
    await using operator = await operatorOf(others[0]);
    // With a subscriber, a send that no leader takes gets no answer at all.
    operator.plain.subscribe(`waybill:events:${namespace}.job`, { callback() {} });
    const sends: Promise<void>[] = [];
    const ticker = setInterval(() => sends.push(bus.publish("job", sends.length)), 10);
    async function flowing() {
      const enough = sends.length + 20;
      await until(() => sends.length > enough, "more sends");
      await sends.at(-1);
    }
    try {
      await flowing();
      leader.freeze();
      await flowing();
      await cluster.recover();
      for (let round = 0; round < 3; round++) {
        await operator.api(`STREAM.LEADER.STEPDOWN.${stream}`);
        await flowing();
      }
    } finally {
      clearInterval(ticker);
    }
    await Promise.all(sends);
    await bus.serve(service);
    assert.deepEqual(await bodies(sends.length), upTo(sends.length));
  },

  async "a repeated send is confirmed only once the replicas have it"(cluster, namespace) {
    const { service, bodies, leader, others } = await stoppedGroup(cluster, namespace);
    await using bus = await busOn([leader], namespace);
    await using operator = await operatorOf(leader);
    await bus.publish("job", 0);
    const copies = operator.plain.subscribe(`waybill:events:${namespace}.job`);
    await operator.plain.flush();
    await Promise.all(others.map((node) => node.kill()));
    let settled = 0;
    const sends = [1, 2, 3].map((n) => bus.publish("job", n).finally(() => settled++));
    await until(() => copies.getReceived() >= sends.length + 2 || settled > 0, "two repeats");
    assert.equal(settled, 0);
    await cluster.recover();
    await Promise.all(sends);
    await bus.serve(service);
    assert.deepEqual(await bodies(4), upTo(4));
  },

  async "events that a full stream refused are stored once it has room"(cluster, namespace) {
    const { service, bodies, stream } = await stoppedGroup(cluster, namespace);
    await using operator = await operatorOf(cluster.nodes[0]);
    await operator.changeStream(stream, { max_msgs: 5 });
    const copies = operator.plain.subscribe(`waybill:events:${namespace}.job`);
    await operator.plain.flush();
    await using bus = await busOn(cluster.nodes, namespace);
    const sends = upTo(20).map((number) => bus.publish("job", number));
    await until(() => copies.getReceived() > sends.length + 2, "the refused to be sent again");
    await operator.changeStream(stream, { max_msgs: -1 });
    await Promise.all(sends);
    assert.equal((await operator.api(`STREAM.INFO.${stream}`)).state.messages, sends.length);
    await bus.serve(service);
    assert.deepEqual(await bodies(sends.length), upTo(sends.length));
  },

  async "the first letter, tick and crash count are stored with a node down"(cluster, namespace) {
    const { leader, others } = await stoppedGroup(cluster, namespace);
    await others[0].stop();
    await using bus = await busOn([leader], namespace);
    await useEveryStream(bus);
    await using operator = await operatorOf(leader);
    const { config, state } = await operator.api(`STREAM.INFO.waybill-crashes-${namespace}`);
    assert.deepEqual([config.num_replicas, state.last_seq > 0], [3, true]);
  },

  async "calls go on, both ways, while the only copy of a stream is away"(cluster, namespace) {
    const keys = { replicas: 1 };
    const { service, bodies, leader, others } = await stoppedGroup(cluster, namespace, keys);
    await using worker = await busOn([leader, ...others], namespace, keys);
    await using caller = await busOn(others, namespace, keys);
    await worker.serve(service, new Service("echo").listen("echo", ({ body }) => body));
    await leader.kill();
    await worker.logged("broker is back");
    const published = worker.publish("job", 1);
    assert.equal(await worker.request("echo", 2), 2);
    await until(() => caller.request("echo", 3).catch(() => false), "an answer");
    await cluster.recover();
    await published;
    assert.deepEqual(await bodies(1), [1]);
  },
};
