// Real brokers for tests and benchmarks, and the means to disturb them.
export { type Certificates, type KeyPair, makeCertificates } from "./certificates.ts";
export type { ClusterNode } from "./cluster_node.ts";
export { brokerTest, missing } from "./needs.ts";
export { type ReservedPort, reservePort } from "./port.ts";
export { programPath } from "./programs.ts";
export { type Proxy, startProxy } from "./proxy.ts";
export type { BrokerOptions } from "./recipe.ts";
export { type SharedBroker, sharedBroker } from "./shared_broker.ts";
export { type Broker, startBroker } from "./start_broker.ts";
export { type Cluster, type ClusterOptions, startCluster } from "./start_cluster.ts";
