import { existsSync } from "node:fs";
import { programPath } from "./programs.ts";
import type { BrokerOptions, Recipe, Server, Site } from "./recipe.ts";

/** Debian's commands on the PATH are wrappers, which switch to the system's user and node. */
const DEBIAN = "/usr/lib/rabbitmq/bin";
const ERLANG_FLAGS = "+S 2:2 +sbwt none +sbwtdcpu none +sbwtdio none " +
  "-kernel inet_dist_use_interface {127,0,0,1}";

const environments = new Map<number, Record<string, string>>();

export const rabbitmq: Recipe = {
  programs: ["rabbitmq-server", "epmd"],
  async prepare(site, options) {
    const erlang = { home: site.folder, epmdPort: site.extraPort() };
    return {
      url: `amqp://127.0.0.1:${site.port}`,
      servers: [epmd(erlang), await rabbitmqNode(site, erlang, options)],
    };
  },
};

/** What the nodes of one cluster share. */
export interface Erlang {
  /** Holds the cookie. */
  readonly home: string;
  readonly epmdPort: number;
}

/** Left to itself, Erlang would start an epmd that outlives the test. */
export function epmd({ epmdPort }: Erlang): Server {
  const env = { ERL_EPMD_ADDRESS: "127.0.0.1", ERL_EPMD_PORT: `${epmdPort}` };
  return { command: [programPath("epmd")], env, ready: () => accepts(epmdPort) };
}

export function nodeName({ port }: { port: number }): string {
  return `waybill${port}@localhost`;
}

/** Writes one node's config files. */
export async function rabbitmqNode(
  { folder, port, extraPort }: Site,
  erlang: Erlang,
  { config = "", args = [] }: BrokerOptions,
): Promise<Server> {
  const env = {
    ...epmd(erlang).env,
    HOME: erlang.home,
    ERL_FLAGS: ERLANG_FLAGS,
    RABBITMQ_NODENAME: nodeName({ port }),
    RABBITMQ_DIST_PORT: `${extraPort()}`,
    RABBITMQ_MNESIA_BASE: `${folder}/data`,
    RABBITMQ_LOG_BASE: `${folder}/log`,
    RABBITMQ_LOGS: "-",
    RABBITMQ_CONF_ENV_FILE: `${folder}/rabbitmq-env.conf`,
    RABBITMQ_CONFIG_FILE: `${folder}/rabbitmq.conf`,
    RABBITMQ_ADVANCED_CONFIG_FILE: `${folder}/advanced.config`,
    RABBITMQ_ENABLED_PLUGINS_FILE: `${folder}/plugins`,
    // The script then becomes the server, so its end is the server's.
    RUNNING_UNDER_SYSTEMD: "true",
  };
  environments.set(port, env);
  await Deno.writeTextFile(env.RABBITMQ_ENABLED_PLUGINS_FILE, "[].\n");
  await Deno.writeTextFile(
    env.RABBITMQ_CONFIG_FILE,
    `listeners.tcp.1 = 127.0.0.1:${port}\nlog.console.level = warning\n${config}\n`,
  );
  return { command: [command("rabbitmq-server"), ...args], env, ready: () => accepts(port) };
}

/** Runs rabbitmqctl against a server that this process started, and gives what it prints. */
export async function rabbitmqctl({ port }: { port: number }, ...args: string[]): Promise<string> {
  const env = environments.get(port);
  if (!env) throw new Error(`This process started no RabbitMQ on port ${port}`);
  const { success, stdout, stderr } = await new Deno.Command(command("rabbitmqctl"), { args, env })
    .output();
  if (!success) throw new Error(`rabbitmqctl failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

function command(name: string): string {
  const found = programPath(name);
  const wrapped = /^(\/usr)?\/s?bin\//.test(found) && existsSync(`${DEBIAN}/${name}`);
  return wrapped ? `${DEBIAN}/${name}` : found;
}

/** RabbitMQ opens its port last of all. */
async function accepts(port: number): Promise<boolean> {
  (await Deno.connect({ hostname: "127.0.0.1", port })).close();
  return true;
}
