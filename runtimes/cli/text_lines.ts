// Lines from a stream of any length, in whichever Unicode form and line ending it was saved.
import { Buffer } from "node:buffer";
import { WaybillError } from "../../core/errors.ts";

export interface Line {
  /** From 1, as an editor counts. */
  readonly number: number;
  readonly text: string;
}

/** Skips blank lines. A line of more than `longest` bytes is refused before it is all read. */
export async function* textLines(
  input: AsyncIterable<Uint8Array>,
  longest: number,
): AsyncGenerator<Line> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let number = 0;
  const read = (bytes: string): Line => {
    number++;
    try {
      return { number, text: decoder.decode(Buffer.from(bytes, "latin1")).trim() };
    } catch {
      throw new WaybillError("invalid", `line ${number} is not UTF-8; save the file as UTF-8`);
    }
  };

  // One character for each byte until a line is whole, so that a bad byte is blamed on its line.
  let unfinished = "";
  let afterReturn = false;
  for await (const chunk of asUtf8(input)) {
    if (chunk.length === 0) continue;
    const pieces = chunk.toString("latin1", afterReturn && chunk[0] === 0x0a ? 1 : 0)
      .split(/\r\n?|\n/);
    afterReturn = chunk.at(-1) === 0x0d;
    pieces[0] = unfinished + pieces[0];
    unfinished = pieces.pop()!;
    for (const piece of pieces) {
      const line = read(piece);
      if (line.text !== "") yield line;
    }
    if (unfinished.length > longest) {
      const problem = `is longer than ${longest} bytes; write one JSON value on each line`;
      throw new WaybillError("too_large", `line ${number + 1} ${problem}`);
    }
  }
  const last = read(unfinished);
  // Some Windows tools end a file with Ctrl-Z.
  if (last.text !== "" && last.text !== "\x1a") yield last;
}

async function* asUtf8(input: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0);
  let utf16: TextDecoder | undefined;
  for await (let chunk of input) {
    if (start) {
      chunk = start = Buffer.concat([start, chunk]);
      if (chunk.length < 2) continue;
      start = undefined;
      utf16 = utf16Decoder(chunk);
    }
    yield utf16 ? Buffer.from(utf16.decode(chunk, { stream: true })) : Buffer.from(chunk);
  }
  yield start ?? Buffer.from(utf16?.decode() ?? "");
}

/** JSON starts with ASCII, so a zero byte gives away UTF-16 that has no byte-order mark. */
function utf16Decoder([a, b]: Uint8Array): TextDecoder | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return new TextDecoder("utf-16le");
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return new TextDecoder("utf-16be");
}
