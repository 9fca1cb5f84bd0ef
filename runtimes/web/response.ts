import { Buffer } from "node:buffer";
import { isStream } from "../../core/message.ts";
import { writeJson } from "./write_json.ts";

/** The response for what a handler returned. */
export function responseOf(value: unknown): Response {
  if (value instanceof Response) return value;
  if (value === undefined) return new Response(null, { status: 204 });
  if (value instanceof Uint8Array || value instanceof ReadableStream) {
    return typed(value as BodyInit, "application/octet-stream");
  }
  if (!isStream(value)) {
    const text = writeJson(value);
    if (text === undefined) throw new TypeError(`JSON cannot hold a ${typeof value}`);
    return typed(text, "application/json");
  }
  const lines = ReadableStream.from(value).pipeThrough(
    new TransformStream({ transform: (item, stream) => stream.enqueue(lineOf(item)) }),
  );
  return typed(lines.pipeThrough(new TextEncoderStream()), "application/x-ndjson");
}

/** Bytes are a string of Base64, as in the HTTP adapter's streams. */
function lineOf(item: unknown): string {
  const value = item instanceof Uint8Array ? Buffer.from(item).toString("base64") : item;
  return `${writeJson(value) ?? null}\n`;
}

function typed(body: BodyInit, type: string): Response {
  return new Response(body, { headers: { "content-type": type } });
}
