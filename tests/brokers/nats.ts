import { programPath } from "./programs.ts";
import type { Recipe } from "./recipe.ts";

export const nats: Recipe = natsServer("nats", () => []);
export const jetstream: Recipe = natsServer("jetstream", (folder) => ["-js", "-sd", folder]);

function natsServer(scheme: string, storage: (folder: string) => string[]): Recipe {
  return {
    programs: ["nats-server"],
    async prepare({ folder, port }, { config = "", args = [] }) {
      const file = `${folder}/nats.conf`;
      await Deno.writeTextFile(file, `listen: "127.0.0.1:${port}"\n${config}\n`);
      const command = [programPath("nats-server"), "-c", file, ...storage(folder), ...args];
      return {
        url: `${scheme}://127.0.0.1:${port}`,
        servers: [{ command, ready: () => greets(port) }],
      };
    },
  };
}

/** The server sends INFO before any TLS or login, and only once its streams are restored. */
async function greets(port: number): Promise<boolean> {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const greeting = new Uint8Array(4);
  await connection.read(greeting);
  return new TextDecoder().decode(greeting) === "INFO";
}
