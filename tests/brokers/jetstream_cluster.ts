import { until } from "../support/until.ts";
import type { ClusterRecipe } from "./cluster_recipe.ts";
import { natsServer } from "./nats.ts";
import { programPath } from "./programs.ts";

const MONITOR_TIMEOUT = 2000;
const ELECTION_TIMEOUT = 60_000;
/**
 * The pings are as the manual advises. Routes are not pooled, because server 2.10 can leave a pool
 * incomplete after a restart, and a node then never catches up.
 */
const ROUTE_SETTINGS = 'ping_interval: "5s", pool_size: -1';

/** A Raft group, as one server sees it. Only its leader knows how the others are doing. */
interface RaftGroup {
  readonly leader?: string;
  readonly replicas?: { readonly current: boolean }[];
}

interface StreamReport {
  readonly name: string;
  readonly cluster?: RaftGroup;
  readonly consumer_detail?: { readonly cluster?: RaftGroup }[];
}

interface Report {
  readonly meta_cluster: RaftGroup;
  readonly account_details?: { readonly stream_detail?: StreamReport[] }[];
}

const nameOf = (index: number): string => `node${index}`;

export const jetstreamCluster: ClusterRecipe = {
  programs: ["nats-server"],
  async prepare(sites, shared, { config = "", args }) {
    const routePorts = sites.map((site) => site.extraPort());
    const monitorPorts = sites.map((site) => site.extraPort());
    const routes = JSON.stringify(routePorts.map((port) => `nats://127.0.0.1:${port}`));
    const settings = await accepts(shared.folder, ROUTE_SETTINGS) ? ROUTE_SETTINGS : "";
    const servers = await Promise.all(sites.map((site, index) =>
      natsServer("jetstream", site, {
        args,
        config: `
          server_name: ${nameOf(index)}
          client_advertise: "127.0.0.1:${site.advertisedPort}"
          http: "127.0.0.1:${monitorPorts[index]}"
          lame_duck_grace_period: "1s"
          lame_duck_duration: "30s"
          cluster {
            name: test, listen: "127.0.0.1:${routePorts[index]}", routes: ${routes}
            ${settings}
          }
          ${config}`,
      })
    ));
    const addresses = sites.map(({ advertisedPort }) => `127.0.0.1:${advertisedPort}`);
    return {
      url: `jetstream://${addresses}?replicas=3`,
      // The signal for lame-duck mode.
      nodes: servers.map((server) => [{ ...server, stopSignal: "SIGUSR2" }]),
      healthy: async () => (await Promise.all(monitorPorts.map(isHealthy))).every(Boolean),
      async leader(running) {
        const find = () => busiestLeader(monitorPorts, running);
        return (await until(find, "a JetStream leader", ELECTION_TIMEOUT)).index;
      },
    };
  },
};

/** Whether the installed server knows these settings of a cluster. */
async function accepts(folder: string, settings: string): Promise<boolean> {
  const file = `${folder}/probe.conf`;
  await Deno.writeTextFile(file, `cluster { ${settings} }`);
  const probe = new Deno.Command(programPath("nats-server"), { args: ["-t", "-c", file] });
  return (await probe.output()).success;
}

async function monitor<T>(port: number, path: string): Promise<T> {
  const signal = AbortSignal.timeout(MONITOR_TIMEOUT);
  return await (await fetch(`http://127.0.0.1:${port}/${path}`, { signal })).json();
}

async function raftGroups(port: number): Promise<{ meta: RaftGroup; streams: StreamReport[] }> {
  const report = await monitor<Report>(port, "jsz?accounts=true&streams=true&consumers=true");
  const streams = (report.account_details ?? []).flatMap((account) => account.stream_detail ?? []);
  return { meta: report.meta_cluster, streams };
}

async function isHealthy(port: number, index: number): Promise<boolean> {
  const { status, error } = await monitor<{ status: string; error?: string }>(port, "healthz");
  if (status !== "ok") throw new Error(`${nameOf(index)} says: ${error}`);
  const { meta, streams } = await raftGroups(port);
  // A cluster that has just formed has a leader before that has heard of every server.
  if (meta.leader === nameOf(index) && (meta.replicas?.length ?? 0) < 2) return false;
  const stored = streams.flatMap((stream) => [stream, ...stream.consumer_detail ?? []]);
  const lagging = [meta, ...stored.flatMap(({ cluster }) => cluster ?? [])].find((group) =>
    group.leader === nameOf(index) ? group.replicas?.some(({ current }) => !current) : !group.leader
  );
  if (lagging) throw new Error(`${nameOf(index)} sees ${JSON.stringify(lagging)}`);
  return true;
}

/** The node that leads most streams of events, or the cluster's own leader while there is none. */
async function busiestLeader(
  ports: number[],
  running: number[],
): Promise<{ index: number } | undefined> {
  const nodes = await Promise.all(running.map(async (index) => {
    const { meta, streams } = await raftGroups(ports[index]);
    const events = streams.filter(({ name }) => name.startsWith("waybill-events"));
    const led = events.filter(({ cluster }) => cluster?.leader === nameOf(index)).length;
    return { index, kept: events.length, led, leadsCluster: meta.leader === nameOf(index) };
  }));
  if (nodes.every(({ kept }) => kept === 0)) return nodes.find((node) => node.leadsCluster);
  return nodes.filter(({ led }) => led > 0).sort((a, b) => b.led - a.led)[0];
}
