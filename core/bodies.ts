import { bytes, type Codec, EMPTY, json, text } from "./codec.ts";
import { messageOf, WaybillError } from "./errors.ts";
import { after, type Eventually } from "./eventually.ts";
import type { Frame, WireHeaders } from "./packet.ts";
import { type Schema, validate } from "./schema.ts";
import { CONTENT_TYPE } from "./wire.ts";

/** How one kind of value travels: a topic's messages, its answers, or the items of an upload. */
export interface Format {
  /** Names the value in errors, as in "The body of orders.placed". */
  readonly what: string;
  /** The route's codec, if it names one. */
  readonly codec?: Codec;
  readonly schema?: Schema;
}

/** Turns values into payloads and back, within the size limit and the schema. */
export class Bodies {
  readonly #codecs = new Map<string, Codec>();
  readonly #limit: number;

  constructor(codecs: readonly Codec[], limit: number) {
    for (const codec of [json, text, bytes, ...codecs]) {
      this.#codecs.set(essence(codec.contentType), codec);
    }
    this.#limit = limit;
  }

  /** Encodes at once, noting the content type in `headers`, and checks it as a receiver will. */
  write(value: unknown, format: Format, headers: WireHeaders): Eventually<Frame> {
    const frame = { payload: this.#encode(value, format, headers), headers };
    this.#checkSize(frame, format, this.#limit);
    return format.schema ? after(this.read(frame, format), () => frame) : frame;
  }

  /** Decodes, and gives the schema's output. */
  read(frame: Frame, format: Format, limit: number = this.#limit): Eventually<unknown> {
    this.#checkSize(frame, format, limit);
    const value = this.#decode(frame, format);
    return format.schema ? validate(format.schema, value, format.what) : value;
  }

  /** The codec for a content type, whatever its case and parameters. */
  codecFor(contentType: string): Codec | undefined {
    const known = this.#codecs.get(contentType);
    if (known) return known;
    const type = essence(contentType);
    return this.#codecs.get(type) ?? (type.endsWith("+json") ? json : undefined);
  }

  #encode(value: unknown, { what, codec = json }: Format, headers: WireHeaders): Uint8Array {
    if (value === undefined) return EMPTY;
    if (value instanceof Uint8Array) {
      headers[CONTENT_TYPE] = bytes.contentType;
      return new Uint8Array(value); // The sender may reuse its buffer while this one waits.
    }
    headers[CONTENT_TYPE] = codec.contentType;
    try {
      const payload = codec.encode(value);
      if (payload instanceof Uint8Array) return payload;
      throw new TypeError("the codec returned no Uint8Array");
    } catch (cause) {
      const reason = `cannot be encoded as ${codec.contentType}: ${messageOf(cause)}`;
      throw new WaybillError("invalid", `${what} ${reason}`, { cause });
    }
  }

  #decode({ payload, headers }: Frame, { what, codec: routed }: Format): unknown {
    const type: string | undefined = headers[CONTENT_TYPE];
    if (type === undefined && payload.length === 0) return undefined;
    const codec = routed === bytes || type === undefined || type === routed?.contentType
      ? routed ?? json
      : this.codecFor(type) ?? routed;
    if (!codec) {
      const shown = JSON.stringify(type.slice(0, 100));
      throw new WaybillError(
        "invalid",
        `${what} has the content type ${shown}, and no codec for it`,
      );
    }
    try {
      return codec.decode(payload);
    } catch (cause) {
      const reason = `cannot be decoded as ${codec.contentType}: ${messageOf(cause)}`;
      throw new WaybillError("invalid", `${what} ${reason}`, { cause });
    }
  }

  #checkSize({ payload: { length } }: Frame, { what }: Format, limit: number): void {
    if (length <= limit) return;
    throw new WaybillError("too_large", `${what} is ${length} bytes, and limits.body is ${limit}`);
  }
}

function essence(contentType: string): string {
  return contentType.split(";", 1)[0].trim().toLowerCase();
}
