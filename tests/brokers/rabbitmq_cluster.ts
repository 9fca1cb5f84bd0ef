import type { ClusterRecipe } from "./cluster_recipe.ts";
import { epmd, nodeName, rabbitmq, rabbitmqctl, rabbitmqNode } from "./rabbitmq.ts";

/** Every node serves, and each member of each quorum queue votes and knows its leader. */
const HEALTHY = `
  Nodes = rabbit_nodes:list_serving(),
  Ready = fun(Member) ->
    lists:member(maps:get(state, ra:key_metrics(Member), none), [leader, follower]) andalso
      element(1, ra:members(Member, 2000)) =:= ok
  end,
  Members = [{element(1, amqqueue:get_pid(Queue)), Node} ||
    Queue <- rabbit_amqqueue:list_by_type(quorum),
    Node <- maps:get(nodes, amqqueue:get_type_state(Queue))],
  length(Nodes) =:= 3 andalso lists:all(Ready, Members).`;

/** The node of each quorum queue's leader. */
const LEADERS = `
  [element(2, amqqueue:get_pid(Queue)) || Queue <- rabbit_amqqueue:list_by_type(quorum)].`;

/** Three nodes of RabbitMQ 4. They announce no addresses to clients. */
export const rabbitmqCluster: ClusterRecipe = {
  programs: rabbitmq.programs,
  async prepare(sites, shared, { config = "", args }) {
    const erlang = { home: shared.folder, epmdPort: shared.port };
    // Nodes that start together would each write a cookie of their own.
    await Deno.writeTextFile(`${erlang.home}/.erlang.cookie`, crypto.randomUUID(), { mode: 0o400 });
    const peers = sites.map((site, index) =>
      `cluster_formation.classic_config.nodes.${index + 1} = ${nodeName(site)}`
    );
    const options = { config: [...peers, config].join("\n"), args };
    const addresses = sites.map(({ advertisedPort }) => `127.0.0.1:${advertisedPort}`);
    return {
      url: `amqp://${addresses.join(",")}?queueType=quorum`,
      shared: [epmd(erlang)],
      nodes: await Promise.all(
        sites.map(async (site) => [await rabbitmqNode(site, erlang, options)]),
      ),
      healthy: async () => (await rabbitmqctl(sites[0], "eval", HEALTHY)).trim() === "true",
      async leader(running) {
        const leaders = await rabbitmqctl(sites[running[0]], "eval", LEADERS);
        const led = (index: number) => leaders.split(nodeName(sites[index])).length;
        return running.reduce((most, index) => led(index) > led(most) ? index : most);
      },
    };
  },
};
