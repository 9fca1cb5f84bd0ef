import { clusterCases } from "./support/cluster_cases.ts";
import { nodeLocalQueues } from "./rabbitmq_node_local_queues.ts";
import { bothQueuesBound } from "./rabbitmq_spare_calls.ts";

clusterCases("rabbitmq", async (context, cluster) => {
  await nodeLocalQueues(context, cluster);
  await context.step(
    "a call runs once while a spare and the usual queue are both bound",
    () => bothQueuesBound(cluster),
  );
});
