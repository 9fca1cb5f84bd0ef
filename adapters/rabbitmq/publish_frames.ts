// The frames of AMQP's basic.publish. amqplib allocates four buffers for them, and copies between.
import type { WriteBuffer } from "../_shared/write_buffer.ts";
import type { Destination } from "./layout.ts";

export interface Properties {
  contentType?: string;
  contentEncoding?: string;
  headers?: Readonly<Record<string, string>>;
  persistent?: boolean;
  priority?: number;
  correlationId?: string;
  replyTo?: string;
  expiration?: string;
  messageId?: string;
  timestamp?: number;
  type?: string;
  appId?: string;
  /** Not a property to AMQP: the server returns the message if no queue takes it. */
  mandatory?: boolean;
}

const [METHOD, HEADER, BODY] = [1, 2, 3];
const FRAME_START = 7;
const FRAME_OVERHEAD = FRAME_START + 1;
const FRAME_END = 0xce;
const [BASIC, PUBLISH] = [60, 40];
export const PERSISTENT = 2;
const LONG_STRING = "S".charCodeAt(0);
const LONGEST_SHORT_STRING = 255;
/** Is more than all but the headers and the body can take. */
const ROOM = 4096;

/** Writes messages for one connection. One that cannot be written throws, and leaves no trace. */
export class PublishFrames {
  #at = 0;

  constructor(private readonly out: WriteBuffer, private readonly frameMax: number) {}

  write(channel: number, to: Destination, properties: Properties, payload: Uint8Array): void {
    const most = this.frameMax - FRAME_OVERHEAD;
    const body = payload.length + Math.ceil(payload.length / most) * FRAME_OVERHEAD;
    this.#at = this.out.begin(ROOM + roomFor(properties.headers) + body);
    this.#method(channel, to, properties);
    this.#header(channel, properties, payload.length);
    for (let from = 0; from < payload.length; from += most) {
      this.#body(channel, payload.length <= most ? payload : payload.subarray(from, from + most));
    }
    this.out.commit(this.#at);
  }

  #method(channel: number, { exchange, routingKey }: Destination, { mandatory }: Properties): void {
    const frame = this.#open(METHOD, channel);
    this.#short(BASIC);
    this.#short(PUBLISH);
    this.#short(0); // Reserved.
    this.#shortString(exchange);
    this.#shortString(routingKey);
    this.#octet(mandatory ? 1 : 0);
    this.#close(frame);
  }

  #header(channel: number, properties: Properties, size: number): void {
    const { contentType, headers, persistent, correlationId, replyTo, expiration, messageId } =
      properties;
    const { contentEncoding, priority, timestamp, type, appId } = properties;
    const frame = this.#open(HEADER, channel);
    this.#short(BASIC);
    this.#short(0); // Reserved.
    this.#long(0); // The upper half of the size.
    this.#long(size);
    this.#short(
      flag(contentType, 15) | flag(contentEncoding, 14) | flag(headers, 13) |
        flag(persistent || undefined, 12) | flag(priority, 11) | flag(correlationId, 10) |
        flag(replyTo, 9) | flag(expiration, 8) | flag(messageId, 7) | flag(timestamp, 6) |
        flag(type, 5) | flag(appId, 3),
    );
    this.#shortString(contentType);
    this.#shortString(contentEncoding);
    if (headers) this.#table(headers);
    if (persistent) this.#octet(PERSISTENT);
    if (priority !== undefined) this.#octet(priority);
    this.#shortString(correlationId);
    this.#shortString(replyTo);
    this.#shortString(expiration);
    this.#shortString(messageId);
    if (timestamp !== undefined) {
      this.#long(Math.floor(timestamp / 2 ** 32));
      this.#long(timestamp % 2 ** 32);
    }
    this.#shortString(type);
    this.#shortString(appId);
    this.#close(frame);
    // They cannot be split, and the server would close the connection.
    const taken = this.#at - frame + FRAME_START;
    if (taken <= this.frameMax) return;
    throw new RangeError(`they take ${taken} bytes, and frameMax is ${this.frameMax}`);
  }

  #body(channel: number, part: Uint8Array): void {
    const frame = this.#open(BODY, channel);
    this.out.bytes.set(part, this.#at);
    this.#at += part.length;
    this.#close(frame);
  }

  #table(headers: Readonly<Record<string, string>>): void {
    const table = this.#skipSize();
    for (const name in headers) {
      this.#shortString(name);
      this.#octet(LONG_STRING);
      const value = this.#skipSize();
      this.#at = this.out.text(headers[name], value);
      this.#fillSize(value);
    }
    this.#fillSize(table);
  }

  #open(type: number, channel: number): number {
    this.#octet(type);
    this.#short(channel);
    return this.#skipSize();
  }

  #close(frame: number): void {
    this.#fillSize(frame);
    this.#octet(FRAME_END);
  }

  /** Leaves room for the size of what follows, and gives the offset at which that starts. */
  #skipSize(): number {
    return this.#at += 4;
  }

  #fillSize(start: number): void {
    const end = this.#at;
    this.#at = start - 4;
    this.#long(end - start);
    this.#at = end;
  }

  #shortString(text: string | undefined): void {
    if (text === undefined) return;
    const start = this.#at + 1;
    const size = text.length > LONGEST_SHORT_STRING
      ? text.length
      : this.out.text(text, start) - start;
    if (size > LONGEST_SHORT_STRING) {
      throw new RangeError(`a name or a property passes AMQP's ${LONGEST_SHORT_STRING} bytes`);
    }
    this.#octet(size);
    this.#at += size;
  }

  #long(value: number): void {
    this.#short(value >>> 16);
    this.#short(value);
  }

  #short(value: number): void {
    this.#octet(value >>> 8);
    this.#octet(value);
  }

  #octet(value: number): void {
    this.out.bytes[this.#at++] = value;
  }
}

function flag(property: unknown, bit: number): number {
  return property === undefined ? 0 : 1 << bit;
}

function roomFor(headers: Properties["headers"]): number {
  let room = 0;
  for (const name in headers) room += 3 * (name.length + headers[name].length) + 6;
  return room;
}
