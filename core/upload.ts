// The two ends of an upload: a stream from the caller to the listener that took its call.
import type { CallKind } from "./call_header.ts";
import { WaybillError } from "./errors.ts";
import { after } from "./eventually.ts";
import type { Listening } from "./listening.ts";
import type { Message } from "./message.ts";
import { itemThrough } from "./middleware.ts";
import type { Packed } from "./pack.ts";
import type { Frame } from "./packet.ts";
import type { Origin } from "./parts.ts";
import type { Responder } from "./responder.ts";
import { type Schema, validate } from "./schema.ts";
import { StreamReader } from "./stream_reader.ts";
import { StreamWriter } from "./stream_writer.ts";
import type { Arrival } from "./unpack.ts";
import { UPLOAD } from "./wire.ts";

const AN_ITEM = "An item uploaded to";

/** Gives the value of the header that announces it. */
export function checkUpload(upload: unknown, kind: CallKind): string {
  if (kind === "gather") {
    throw new WaybillError("invalid", "An upload goes to one listener, so gather cannot take one");
  }
  const given = Object(upload);
  if (Symbol.asyncIterator in given || Symbol.iterator in given) return "1";
  throw new WaybillError("invalid", `An upload must be iterable; received ${typeof upload}`);
}

/** The caller's end. */
export function uploadWriter(
  { scope: { parts, layers } }: Origin,
  { message, route: { codec } }: Packed,
  send: (frame: Frame) => void,
): StreamWriter {
  const format = { what: `${AN_ITEM} ${message.topic}`, codec };
  const { item: middleware } = layers.stack;
  return new StreamWriter(send, (item, headers) =>
    after(
      middleware.length > 0 ? itemThrough(middleware, item, message, "send") : item,
      (item) => parts.bodies.write(item, format, headers),
    ));
}

/** The listener's end. Its first credit asks the caller to begin. */
export async function* uploadedItems(
  { parts: { bodies }, layers: { stack } }: Listening,
  { packet, topic, codec }: Arrival,
  message: Message,
  open: () => Responder,
  schema?: Schema,
): AsyncIterable<unknown> {
  if (packet.headers[UPLOAD] === undefined) return;
  const responder = open();
  if (!responder.reader) {
    responder.reader = new StreamReader(`The upload to ${topic}`, (frame) => responder.send(frame));
    responder.send(responder.reader.credit());
  }
  const { reader } = responder;
  const what = `${AN_ITEM} ${topic}`;
  while (true) {
    while (!reader.ready) await reader.changed();
    const frame = reader.take();
    if (!frame) return;
    const item = await itemThrough(
      stack.item,
      bodies.read(frame, { what, codec, topic }),
      message,
      "receive",
    );
    yield schema ? validate(schema, item, what) : item;
  }
}
