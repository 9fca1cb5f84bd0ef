import type { Proxy } from "./proxy.ts";
import type { BrokerOptions, Server, Site } from "./recipe.ts";

/** How to run three nodes of one kind of broker. The launcher owns ports, folders and processes. */
export interface ClusterRecipe {
  /** What must be installed. */
  readonly programs: string[];
  /** Runs once, before the first start. `shared` is for what belongs to no node. */
  prepare(nodes: NodeSite[], shared: Site, options: BrokerOptions): Promise<PreparedCluster>;
}

export interface NodeSite extends Site {
  /** The port that clients must be given, also by the nodes: `port`, or a proxy's in front of it. */
  readonly advertisedPort: number;
  /** That proxy, for a node that has a second port for clients. */
  readonly proxy?: Proxy;
}

export interface PreparedCluster {
  /** With every node, and the options that make Waybill keep three copies. */
  readonly url: string;
  /** The processes of each node. Nodes start at the same time, as one alone may never be ready. */
  readonly nodes: Server[][];
  /** Processes that start first, and that no fault touches. */
  readonly shared?: Server[];
  /** Whether every node has joined and caught up, so that any one may go. A throw counts as false. */
  healthy(): Promise<boolean>;
  /** The index of the node that leads most of the events' storage. `running` are those to ask. */
  leader(running: number[]): Promise<number>;
}
