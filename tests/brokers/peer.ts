import type { Recipe } from "./recipe.ts";

/** Peers need no server, so "starting" one only holds a free port and gives its URL. */
export function peer(scheme: string): Recipe {
  return {
    programs: [],
    prepare: ({ port }) => Promise.resolve({ url: `${scheme}://127.0.0.1:${port}`, servers: [] }),
  };
}
