// What goes wrong during a soak. Each fault ends with the cluster whole and two workers running.
import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, ClusterNode } from "../brokers/mod.ts";
import { LONG_WORK, type Workers } from "../faults/support/workers.ts";
import type { Random } from "./random.ts";

export interface Target {
  readonly cluster: Cluster;
  readonly workers: Workers;
  readonly random: Random;
}

export const FAULTS: Record<string, (target: Target) => Promise<void>> = {
  async "kill a worker"({ workers, random }) {
    await workers.kill(random.below(2));
    await workers.start();
  },
  async "deploy"({ workers }) {
    await workers.replace();
    await workers.replace();
  },
  async "keep a listener busy"({ workers, random }) {
    workers.keepBusy(random.below(2));
    await sleep(LONG_WORK);
  },
  "kill a node": nodeFault((node) => node.kill()),
  "freeze a node": nodeFault((node) => node.freeze()),
  "silence a node's links": nodeFault((node) => node.proxy!.swallow()),
  async "close every link"({ cluster }) {
    for (const node of cluster.nodes) node.proxy!.cut();
    await cluster.recover();
  },
};

/** It lasts from 2 to 20 seconds, so some end before anyone notices. Half are aimed at the leader. */
function nodeFault(fault: (node: ClusterNode) => unknown): (target: Target) => Promise<void> {
  return async ({ cluster, random }) => {
    const [index, duration] = [random.below(6), 2000 + random.below(18_000)];
    await fault(cluster.nodes[index] ?? await cluster.leader());
    await sleep(duration);
    await cluster.recover();
  };
}
