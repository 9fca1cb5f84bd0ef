import { programPath } from "./programs.ts";
import type { BrokerOptions, Recipe, Server, Site } from "./recipe.ts";

export const nats: Recipe = natsRecipe("nats");
export const jetstream: Recipe = natsRecipe("jetstream");

type Scheme = "nats" | "jetstream";

function natsRecipe(scheme: Scheme): Recipe {
  return {
    programs: ["nats-server"],
    prepare: async (site, options) => ({
      url: `${scheme}://127.0.0.1:${site.port}`,
      servers: [await natsServer(scheme, site, options)],
    }),
  };
}

/** Writes one server's config file. */
export async function natsServer(
  scheme: Scheme,
  { folder, port }: Site,
  { config = "", args = [] }: BrokerOptions,
): Promise<Server> {
  const file = `${folder}/nats.conf`;
  await Deno.writeTextFile(file, `listen: "127.0.0.1:${port}"\n${config}\n`);
  const storage = scheme === "jetstream" ? ["-js", "-sd", folder] : [];
  return {
    command: [programPath("nats-server"), "-c", file, ...storage, ...args],
    ready: () => greets(port),
  };
}

/** The server sends INFO before any TLS or login, and only once its streams are restored. */
async function greets(port: number): Promise<boolean> {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const greeting = new Uint8Array(4);
  await connection.read(greeting);
  return new TextDecoder().decode(greeting) === "INFO";
}
