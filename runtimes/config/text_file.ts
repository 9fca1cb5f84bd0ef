// The one place where files are read, in whichever encoding an editor saved them.
import { messageOf } from "../../core/errors.ts";
import { nodeFs } from "../lazy_node.ts";

const MAX_BYTES = 512 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  ENAMETOOLONG: "the name is too long",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  NotCapable: "Deno needs --allow-read for it",
};

/** The file's text, with every line ending as "\n". */
export function readText(path: string, failure: (reason: string) => Error): string {
  let bytes: Uint8Array;
  try {
    bytes = readStart(path, MAX_BYTES + 1);
  } catch (error) {
    const { code, name } = error as { code?: string; name: string };
    throw failure(REASONS[name] ?? REASONS[code ?? ""] ?? code ?? messageOf(error));
  }
  if (bytes.length > MAX_BYTES) throw failure(`it is larger than ${MAX_BYTES / 1024} KiB`);
  const text = decodeText(bytes);
  if (text.includes("\0")) throw failure("it is not text; save it as UTF-8");
  return text.replace(/\r\n?/g, "\n");
}

/** UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252. */
function decodeText(bytes: Uint8Array): string {
  const [a, b] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return decode("utf-16le", bytes);
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return decode("utf-16be", bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return decode("windows-1252", bytes);
  }
}

function decode(encoding: string, bytes: Uint8Array): string {
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1 and loses "€".
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

/** A pipe has no size to ask for, so the limit is kept while reading. */
function readStart(path: string, limit: number): Uint8Array {
  const { closeSync, openSync, readSync } = nodeFs();
  const buffer = new Uint8Array(limit);
  const file = openSync(path, "r");
  try {
    let length = 0;
    while (length < limit) {
      const read = readSync(file, buffer, length, limit - length, null);
      if (read === 0) break;
      length += read;
    }
    return buffer.subarray(0, length);
  } finally {
    closeSync(file);
  }
}
