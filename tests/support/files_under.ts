import { join } from "node:path";

/** Every file under `folder`, sorted, leaving out dot-files and installed packages. */
export function filesUnder(folder: string): string[] {
  return [...Deno.readDirSync(folder)]
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .flatMap(({ name, isDirectory }) => {
      const path = join(folder, name);
      return isDirectory ? filesUnder(path) : [path];
    })
    .sort();
}
