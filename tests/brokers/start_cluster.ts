import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { ClusterNode } from "./cluster_node.ts";
import { clusterRecipes } from "./cluster_recipes.ts";
import { reservePort } from "./port.ts";
import { startProxy } from "./proxy.ts";
import type { BrokerOptions } from "./recipe.ts";
import { startServer } from "./server_process.ts";

const NODES = 3;
const HEALTH_TIMEOUT = 120_000;

export interface ClusterOptions extends BrokerOptions {
  /** Puts a proxy in front of each node, so that its clients' links can be cut. */
  proxied?: boolean;
}

export interface Cluster extends AsyncDisposable {
  readonly name: string;
  /** With every node, and the options that make Waybill keep three copies. */
  readonly url: string;
  readonly nodes: ClusterNode[];
  /** Starts or thaws every node, and resolves once any one of them may go again. */
  recover(): Promise<void>;
  /** The node that leads most of the events' storage. */
  leader(): Promise<ClusterNode>;
}

/** Starts three real nodes of their own for the caller, on free loopback ports. */
export async function startCluster(name: string, options: ClusterOptions = {}): Promise<Cluster> {
  const recipe = clusterRecipes.get(name);
  if (!recipe) {
    throw new Error(
      `"${name}" has no cluster; choose from ${[...clusterRecipes.keys()].join(", ")}`,
    );
  }
  await using untilStarted = new AsyncDisposableStack();
  const extraPort = () => untilStarted.use(reservePort()).port;
  async function newSite() {
    const folder = untilStarted.use(await temporaryFolder(name)).path;
    return { folder, port: extraPort(), extraPort };
  }
  const shared = await newSite();
  const sites = [];
  while (sites.length < NODES) {
    const site = await newSite();
    const proxy = options.proxied ? untilStarted.use(await startProxy(site.port)) : undefined;
    sites.push({ ...site, proxy, advertisedPort: proxy?.port ?? site.port });
  }
  const prepared = await recipe.prepare(sites, shared, options);

  for (const [index, server] of (prepared.shared ?? []).entries()) {
    untilStarted.defer((await startServer(server, `${shared.folder}/server-${index}.log`)).kill);
  }
  const nodes = sites.map(({ port, folder, proxy }, index) =>
    new ClusterNode(index, port, folder, prepared.nodes[index], proxy)
  );
  for (const node of nodes) untilStarted.defer(() => node.kill());

  async function recover(): Promise<void> {
    for (const node of nodes) node.proxy?.heal();
    await Promise.all(nodes.map((node) => node.start()));
    let reason = "";
    const healthy = () => prepared.healthy().catch((error) => (reason = error.message, false));
    const what = () =>
      [`the ${name} cluster to be healthy. ${reason}`, ...nodes.map((node) => node.logEnd)].join(
        "\n",
      );
    await until(healthy, what, HEALTH_TIMEOUT);
  }
  async function leader(): Promise<ClusterNode> {
    const running = nodes.filter((node) => node.answers).map((node) => node.index);
    return nodes[await prepared.leader(running)];
  }
  await recover();
  const owned = untilStarted.move();
  const stop = () => owned.disposeAsync();
  return { name, url: prepared.url, nodes, recover, leader, [Symbol.asyncDispose]: stop };
}
