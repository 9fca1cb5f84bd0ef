// The only file that names kafkajs. Its Consumer and Producer send no heartbeat in the background,
// miss new topics and fail a whole request for one partition, so Waybill builds on the layer below
// them: connections, logins and the protocol. That layer is not public, hence the exact version.
import type { Buffer } from "node:buffer";
import kafkajs from "npm:kafkajs@2.2.4";
import Connection from "npm:kafkajs@2.2.4/src/network/connection.js";
import Decoder from "npm:kafkajs@2.2.4/src/protocol/decoder.js";
import Encoder from "npm:kafkajs@2.2.4/src/protocol/encoder.js";
import apiKeys from "npm:kafkajs@2.2.4/src/protocol/requests/apiKeys.js";
import protocol from "npm:kafkajs@2.2.4/src/protocol/requests/index.js";
import { registerCompression } from "./compression.ts";

await registerCompression(kafkajs);

export { Connection, Decoder, Encoder };
export const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;

/** A request, and how to read its answer. */
export interface Exchange<Answer> {
  readonly request: { apiKey: number; apiVersion: number; apiName: string; encode(): unknown };
  readonly response: { decode(bytes: Buffer): Answer | Promise<Answer> };
}

/** One of the requests that kafkajs can write. */
export function exchange<Answer>(api: string, version: number, fields: object): Exchange<Answer> {
  type Api = { protocol(choice: { version: number }): (fields: object) => Exchange<Answer> };
  return (protocol.requests as unknown as Record<string, Api>)[api].protocol({ version })(fields);
}

/** A request in a version that kafkajs lacks. */
export function customExchange<Answer>(
  apiName: string,
  apiVersion: number,
  write: (encoder: Encoder) => void,
  read: (decoder: Decoder) => Answer,
): Exchange<Answer> {
  const encode = () => {
    const encoder = new Encoder();
    write(encoder);
    return encoder;
  };
  return {
    request: { apiKey: apiKeys[apiName], apiVersion, apiName, encode },
    response: { decode: (bytes) => read(new Decoder(bytes)) },
  };
}

/** An offset. kafkajs would give an object. */
export function readInt64(decoder: Decoder): number {
  return Number(decoder.buffer.readBigInt64BE((decoder.offset += 8) - 8));
}

export function decompress(codec: number, bytes: Buffer): Promise<Buffer> {
  type Codecs = Record<number, () => { decompress(bytes: Buffer): Promise<Buffer> }>;
  return (kafkajs.CompressionCodecs as unknown as Codecs)[codec]().decompress(bytes);
}
