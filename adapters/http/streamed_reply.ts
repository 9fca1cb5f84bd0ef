// A stream's items as JSON lines or server-sent events, taken no faster than the client reads.
import { Buffer } from "node:buffer";
import type { ServerResponse } from "node:http";
import { json, text } from "../../core/codec.ts";
import type { WaybillError } from "../../core/errors.ts";
import { errorFrame } from "../../core/frames.ts";
import type { Frame } from "../../core/packet.ts";
import type { StreamReader } from "../../core/stream_reader.ts";
import { CONTENT_TYPE } from "../../core/wire.ts";
import { dropIfUnread } from "./unread.ts";

const EVENTS = "text/event-stream";
const FORMATS = /text\/event-stream|application\/(?:x-ndjson|jsonl)/;

/** The content type of the stream that an `Accept` header asks for, if it asks for one. */
export function streamFormat(accept: string | undefined): string | undefined {
  return FORMATS.exec(accept?.toLowerCase() ?? "")?.[0];
}

export class StreamedReply {
  readonly #response: ServerResponse;
  readonly #format: string;
  readonly #patience: number;

  constructor(response: ServerResponse, format: string, patience: number) {
    this.#response = response;
    this.#format = format;
    this.#patience = patience;
  }

  /** Resolves when the stream has ended, for whatever reason. */
  async write(reader: StreamReader): Promise<void> {
    const response = this.#response;
    const events = this.#format === EVENTS;
    response.writeHead(200, {
      "content-type": this.#format,
      "cache-control": "no-store",
      "x-accel-buffering": "no",
    });
    try {
      while (true) {
        while (!reader.ready) await reader.changed();
        const item = reader.take();
        if (!item) return this.#end(events ? "event: end\ndata: null\n\n" : "");
        const line = asJson(item);
        if (!response.write(events ? `data: ${line}\n\n` : `${line}\n`) && !await this.#drain()) {
          return;
        }
      }
    } catch (error) {
      const line = asJson(errorFrame(error as WaybillError));
      if (events) return this.#end(`event: error\ndata: ${line}\n\n`);
      // An item could look like this line, so the response is also left without its proper end.
      response.write(`${line}\n`, () => response.socket?.end());
    }
  }

  /** Keeps proxies from closing a quiet stream, in the format that has a way to say nothing. */
  keepAlive(): void {
    const { writableEnded, writableNeedDrain } = this.#response;
    if (this.#format !== EVENTS || writableEnded || writableNeedDrain) return;
    this.#response.write(":\n\n");
  }

  #end(last: string): void {
    if (!this.#response.destroyed) this.#response.end(last);
  }

  /** False if the client left, or was dropped for reading nothing. */
  #drain(): Promise<boolean> {
    const response = this.#response;
    const { socket } = response.req;
    if (socket.destroyed) return Promise.resolve(false);
    return new Promise((resolve) => {
      const settle = () => {
        spare();
        response.off("drain", settle);
        socket.off("close", settle);
        resolve(!socket.destroyed);
      };
      const spare = dropIfUnread(response, this.#patience);
      response.on("drain", settle);
      socket.on("close", settle);
    });
  }
}

/** On one line. What is neither JSON nor text becomes a string of Base64. */
function asJson({ payload, headers }: Frame): string {
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  const type = headers[CONTENT_TYPE] ?? json.contentType;
  if (type === json.contentType) return bytes.toString() || "null";
  return JSON.stringify(bytes.toString(type === text.contentType ? "utf8" : "base64"));
}
