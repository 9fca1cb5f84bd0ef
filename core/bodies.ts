import { bytes, type Codec, EMPTY, json, jsonText, parseJson, text } from "./codec.ts";
import { hasNoBody } from "./empty_body.ts";
import { messageOf, WaybillError } from "./errors.ts";
import { after, type Eventually, isPending } from "./eventually.ts";
import { badReply } from "./frames.ts";
import { unescapeValue } from "./headers.ts";
import type { Frame, WireHeaders } from "./packet.ts";
import { hasRoundedInteger } from "./rounded_integers.ts";
import { type Schema, validate } from "./schema.ts";
import type { TopicWarnings } from "./topic_warnings.ts";
import { CONTENT_TYPE } from "./wire.ts";

/** What some clients call JSON. A route's own codec comes before these. */
const JSON_ALIASES: readonly string[] = ["json", "text/json"];

/** How one kind of value travels: a topic's messages, its answers, or the items of an upload. */
export interface Format {
  /** Names the value in errors, as in "The body of orders.placed". */
  readonly what: string;
  /** The route's codec, if it names one. */
  readonly codec?: Codec;
  readonly schema?: Schema;
  /** With this, a value that changes as it is read is warned of. */
  readonly topic?: string;
  /** True for a listener's answer or item, whose failure is no fault of the caller's. */
  readonly isReply?: boolean;
  /** A content type that is left unsaid. */
  readonly impliedType?: string;
}

/** Turns values into payloads and back, within the size limit and the schema. */
export class Bodies {
  /** Hears of whatever arrives altered. */
  readonly warnings?: TopicWarnings;
  readonly #codecs = new Map<string, Codec>();
  readonly #limit: number;

  constructor(codecs: readonly Codec[], limit: number, warnings?: TopicWarnings) {
    for (const codec of [json, text, bytes, ...codecs]) {
      this.#codecs.set(essence(codec.contentType), codec);
    }
    this.#limit = limit;
    this.warnings = warnings;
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
    return format.schema ? validated(format.schema, value, format) : value;
  }

  /** The codec for a content type, whatever its case and parameters. */
  codecFor(contentType: string): Codec | undefined {
    const known = this.#codecs.get(contentType);
    if (known) return known;
    const type = essence(contentType);
    return this.#codecs.get(type) ?? (type.endsWith("+json") ? json : undefined);
  }

  #encode(value: unknown, format: Format, headers: WireHeaders): Uint8Array {
    const { codec = json } = format;
    if (value === undefined) return EMPTY;
    if (value instanceof Uint8Array) {
      headers[CONTENT_TYPE] = bytes.contentType;
      return new Uint8Array(value); // The sender may reuse its buffer while this one waits.
    }
    if (codec.contentType !== format.impliedType) headers[CONTENT_TYPE] = codec.contentType;
    try {
      const payload = codec.encode(value);
      if (payload instanceof Uint8Array) return payload;
      throw new TypeError("the codec returned no Uint8Array");
    } catch (cause) {
      const reason = `cannot be encoded as ${codec.contentType}: ${messageOf(cause)}`;
      throw failure("invalid", format, reason, { cause });
    }
  }

  #decode(frame: Frame, format: Format): unknown {
    const { payload } = frame;
    const type: string | undefined = frame.headers[CONTENT_TYPE];
    if (payload.length === 0) {
      if (hasNoBody(frame)) return undefined;
      if (type === undefined && format.codec !== text && format.codec !== bytes) return undefined;
    }
    const codec = this.#decoderOf(type, format);
    try {
      const isJson = codec === json && payload.length > 0;
      return isJson ? this.#decodeJson(payload, format) : codec.decode(payload);
    } catch (cause) {
      const reason = `cannot be decoded as ${codec.contentType}: ${messageOf(cause)}`;
      throw failure("invalid", format, reason, { cause });
    }
  }

  #decodeJson(payload: Uint8Array, { topic, what }: Format): unknown {
    const source = jsonText(payload);
    const value = parseJson(source);
    if (topic !== undefined && hasRoundedInteger(payload, source)) {
      const reason =
        'JSON holds an integer past 2^53; give the route "codec: json-bigint" to keep it';
      this.warnings?.warn("integer rounded", { topic, reason, where: what });
    }
    return value;
  }

  #decoderOf(type: string | undefined, format: Format): Codec {
    const { codec: routed } = format;
    if (routed === bytes || type === undefined || type === routed?.contentType) {
      return routed ?? json;
    }
    const named = this.codecFor(type);
    // Of two codecs for one content type, the route chooses.
    if (routed && (!named || named.contentType === routed.contentType)) return routed;
    if (named) return named;
    if (JSON_ALIASES.includes(essence(type))) return json;
    const shown = JSON.stringify(type.slice(0, 100));
    throw failure("invalid", format, `has the content type ${shown}, and no codec for it`);
  }

  #checkSize({ payload: { length } }: Frame, format: Format, limit: number): void {
    if (length <= limit) return;
    throw failure("too_large", format, `is ${length} bytes, and limits.body is ${limit}`);
  }
}

function failure(
  code: "invalid" | "too_large",
  { what, isReply }: Format,
  problem: string,
  options?: ErrorOptions,
): WaybillError {
  const error = new WaybillError(code, `${what} ${problem}`, options);
  return isReply ? badReply(error) : error;
}

function validated(schema: Schema, value: unknown, { what, isReply }: Format): Eventually<unknown> {
  if (!isReply) return validate(schema, value, what);
  try {
    const output = validate(schema, value, what);
    return isPending(output) ? output.catch(throwBadReply) : output;
  } catch (error) {
    return throwBadReply(error);
  }
}

function throwBadReply(error: unknown): never {
  throw badReply(error as WaybillError);
}

/** A replay escapes a content type that is not plain ASCII. */
function essence(contentType: string): string {
  return unescapeValue(contentType).split(";", 1)[0].trim().toLowerCase();
}
