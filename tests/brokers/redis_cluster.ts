import { plainRedis } from "../support/plain_redis.ts";
import type { ClusterRecipe, NodeSite } from "./cluster_recipe.ts";
import { programPath } from "./programs.ts";
import type { Server } from "./recipe.ts";
import { redisServer } from "./redis.ts";

/** What the Sentinels call the primary and its replicas. */
export const SENTINEL_NAME = "waybill";

/** A Sentinel that was frozen takes no part in a failover for 30 s, unless it is told otherwise. */
const SHORTER_PERIODS = ["tilt-period", 1000, "info-period", 1000, "publish-period", 500];

/** Each node has a Redis and a Sentinel. The first Redis starts as the primary. */
export const rsmqCluster: ClusterRecipe = {
  programs: ["redis-server"],
  async prepare(sites, _shared, { config = "", args }) {
    const sentinels = sites.map((site) => site.extraPort());
    const nodes = await Promise.all(sites.map(async ({ folder, port }, index) => {
      const role = index === 0 ? "" : `replicaof 127.0.0.1 ${sites[0].port}`;
      const options = { config: `repl-diskless-sync-delay 0\n${role}\n${config}`, args };
      return [
        await redisServer(folder, port, options),
        await sentinelServer(folder, sentinels[index], sites[0].port),
      ];
    }));
    const advertised = await Promise.all(
      sites.map(({ proxy }, index) =>
        proxy?.forward(sentinels[index], (answer) => withProxies(answer, sites)) ?? sentinels[index]
      ),
    );
    const hosts = advertised.map((port) => `127.0.0.1:${port}`).join(",");
    return {
      url: `rsmq://${hosts}?sentinel=${SENTINEL_NAME}&minCopies=2`,
      nodes,
      async healthy() {
        const views = await Promise.all(sentinels.map(viewOf));
        const { port } = views[0];
        if (!views.every((view) => view.ready && view.port === port)) return false;
        await using primary = await plainRedis(`redis://127.0.0.1:${port}`);
        await primary.publish("healthy", "");
        return await primary.wait(sites.length - 1, 500) === sites.length - 1;
      },
      async leader(running) {
        const views = await Promise.all(running.map((index) => viewOf(sentinels[index])));
        const [latest] = views.sort((a, b) => b.epoch - a.epoch);
        return sites.findIndex(({ port }) => port === latest.port);
      },
    };
  },
};

/** A Sentinel that watches the Redis on the port `primary`. */
export async function sentinelServer(
  folder: string,
  port: number,
  primary: number,
): Promise<Server> {
  const file = `${folder}/sentinel.conf`;
  await Deno.writeTextFile(
    file,
    `bind 127.0.0.1\nport ${port}\ndir "${folder}"
sentinel monitor ${SENTINEL_NAME} 127.0.0.1 ${primary} 2
sentinel down-after-milliseconds ${SENTINEL_NAME} 2000
sentinel failover-timeout ${SENTINEL_NAME} 4000
sentinel parallel-syncs ${SENTINEL_NAME} 2\n`,
  );
  return {
    command: [programPath("redis-server"), file, "--sentinel"],
    async ready() {
      await using sentinel = await plainRedis(`redis://127.0.0.1:${port}`);
      return await sentinel.call("sentinel", "debug", ...SHORTER_PERIODS) === "OK";
    },
  };
}

/** Sentinels name the ports that they use themselves. All ports here have five digits. */
function withProxies(answer: string, sites: NodeSite[]): string {
  return answer.replace(
    /\b\d{5}\b/g,
    (found) => `${sites.find(({ port }) => `${port}` === found)?.advertisedPort ?? found}`,
  );
}

/** The primary as one Sentinel knows it, and whether that Sentinel could lead a failover. */
async function viewOf(port: number): Promise<{ port: number; epoch: number; ready: boolean }> {
  await using sentinel = await plainRedis(`redis://127.0.0.1:${port}`);
  const ask = (about: string) => sentinel.call("sentinel", about, SENTINEL_NAME);
  const primary = fieldsOf(await ask("master") as string[]);
  const [, current] = await ask("get-master-addr-by-name") as string[];
  const replicas = (await ask("replicas") as string[][]).map(fieldsOf)
    .filter((replica) => replica.flags === "slave" && replica["master-link-status"] === "ok");
  const others = (await ask("sentinels") as string[][]).map(fieldsOf)
    .filter(({ flags }) => flags === "sentinel");
  const ready = primary.flags === "master" && replicas.length === 2 && others.length === 2 &&
    (await sentinel.info("sentinel")).includes("sentinel_tilt:0");
  return { port: Number(current), epoch: Number(primary["config-epoch"]), ready };
}

function fieldsOf(pairs: string[]): Record<string, string> {
  return Object.fromEntries(pairs.flatMap((name, at) => at % 2 ? [] : [[name, pairs[at + 1]]]));
}
