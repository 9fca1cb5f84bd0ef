import { programPath } from "./programs.ts";
import type { BrokerOptions, Recipe, Server } from "./recipe.ts";

export const rsmq: Recipe = {
  programs: ["redis-server"],
  prepare: async ({ folder, port }, options) => ({
    url: `rsmq://127.0.0.1:${port}`,
    servers: [await redisServer(folder, port, options)],
  }),
};

/** A Redis that writes to its log before it answers, so that SIGKILL loses nothing it confirmed. */
export async function redisServer(
  folder: string,
  port: number,
  { config = "", args = [] }: BrokerOptions = {},
): Promise<Server> {
  const file = `${folder}/redis.conf`;
  const storage = `dir "${folder}"\nsave ""\nappendonly yes\nappendfsync always`;
  await Deno.writeTextFile(file, `bind 127.0.0.1\nport ${port}\n${storage}\n${config}\n`);
  return { command: [programPath("redis-server"), file, ...args], ready: () => answers(port) };
}

/** A demand for a password is an answer too; the server's "LOADING" is not. */
async function answers(port: number): Promise<boolean> {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  await connection.write(new TextEncoder().encode("PING\r\n"));
  const answer = new Uint8Array(5);
  await connection.read(answer);
  return ["+PONG", "-NOAU"].includes(new TextDecoder().decode(answer));
}
