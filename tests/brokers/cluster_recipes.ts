import type { ClusterRecipe } from "./cluster_recipe.ts";
import { jetstreamCluster } from "./jetstream_cluster.ts";
import { kafkaCluster } from "./kafka_cluster.ts";
import { rabbitmqCluster } from "./rabbitmq_cluster.ts";
import { rsmqCluster } from "./redis_cluster.ts";

/** Every cluster that the launcher can start, by its adapter's name. */
export const clusterRecipes: ReadonlyMap<string, ClusterRecipe> = new Map(Object.entries({
  jetstream: jetstreamCluster,
  kafka: kafkaCluster,
  rabbitmq: rabbitmqCluster,
  rsmq: rsmqCluster,
}));
