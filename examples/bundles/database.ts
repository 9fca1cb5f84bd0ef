// A bundle: a store of notes, in memory or in a file, with its own section of the config.
import { resource, Service, settings } from "@waybill/waybill";
import { z } from "npm:zod@4";

const options = settings("database", z.object({ file: z.string().optional() }));

export const notes = resource("notes", async ({ get, log }) => {
  const { file } = get(options);
  const handle = file && await Deno.open(file, { create: true, append: true });
  const lines = file ? (await Deno.readTextFile(file)).split("\n").filter(Boolean) : [];
  const all: string[] = lines.map((line) => JSON.parse(line));
  const writer = handle ? handle.writable.getWriter() : undefined;
  log.info("database opened", { notes: all.length });
  return {
    list: (): string[] => [...all],
    async add(text: string): Promise<void> {
      await writer?.write(new TextEncoder().encode(`${JSON.stringify(text)}\n`));
      all.push(text);
    },
    async close(): Promise<void> {
      await writer?.close();
      log.info("database closed", { notes: all.length });
    },
  };
});

export const database = new Service("database").provide(options, notes);
