// The error for a plain call that reaches no listener. Only a listener knows its route's codec, and
// the client gets no content type, so this goes by what the client sent.
import { Buffer } from "node:buffer";
import type { WaybillError } from "../../core/errors.ts";
import { errorFrame } from "../../core/frames.ts";

const [FIXMAP, LAST_FIXSTR, STR8, STR16, MAP32] = [0x80, 0xbf, 0xd9, 0xda, 0xdf];
const LONGEST_MESSAGE = 4096;

/** In MessagePack if `body` is a map, array or string of that, as no JSON can be. Else in JSON. */
export function refusalOf(error: WaybillError, body: Uint8Array): Uint8Array {
  const first = body[0];
  const isMsgpack = (first >= FIXMAP && first <= LAST_FIXSTR) || (first >= STR8 && first <= MAP32);
  if (!isMsgpack) return errorFrame(error).payload;
  const fields = ["code", error.code, "message", error.message.slice(0, LONGEST_MESSAGE)];
  const head = [Buffer.of(FIXMAP | 1), stringOf("error"), Buffer.of(FIXMAP | 2)];
  return Buffer.concat([...head, ...fields.map(stringOf)]);
}

function stringOf(text: string): Uint8Array {
  const bytes = Buffer.from(text);
  return Buffer.concat([Buffer.of(STR16, bytes.length >> 8, bytes.length & 0xff), bytes]);
}
