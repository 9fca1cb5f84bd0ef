import { clusterCases } from "./support/cluster_cases.ts";
import { nodeLocalQueues } from "./rabbitmq_node_local_queues.ts";

clusterCases("rabbitmq", nodeLocalQueues);
