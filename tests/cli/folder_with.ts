import { dirname, join } from "node:path";

/** A temporary folder that holds `files`. Disposing of it removes it. */
export function folderWith(files: Record<string, string | Uint8Array>) {
  const path = Deno.makeTempDirSync({ prefix: "waybill-files-" });
  for (const [name, content] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(path, name)), { recursive: true });
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    Deno.writeFileSync(join(path, name), bytes);
  }
  return {
    path,
    file: (name: string) => join(path, name),
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
