import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { WaybillError } from "../../core/errors.ts";

const NEWLINE = 10;

/** The whole lines that a file has now, or none if it is missing. */
export async function* readLines(path: string): AsyncGenerator<string> {
  const found = await stat(path).catch((error) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (found && !found.isFile()) {
    throw new WaybillError("config", `${path} cannot be read back; use a regular file`);
  }
  if (!found?.size) return;
  let pieces: Buffer[] = [];
  for await (let chunk of createReadStream(path, { end: found.size - 1 })) {
    for (let end; (end = chunk.indexOf(NEWLINE)) >= 0; chunk = chunk.subarray(end + 1)) {
      yield Buffer.concat([...pieces, chunk.subarray(0, end)]).toString();
      pieces = [];
    }
    pieces.push(chunk);
  }
}
