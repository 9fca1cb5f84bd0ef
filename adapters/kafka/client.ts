// The only file that names kafkajs. Its Consumer and Producer send no heartbeat in the background,
// miss new topics and fail a whole request for one partition, so Waybill builds on the layer below
// them: connections, logins and the protocol. That layer is not public, hence the exact version.
import type { Buffer } from "node:buffer";
import kafkajs from "npm:kafkajs@2.2.4";
import Connection from "npm:kafkajs@2.2.4/src/network/connection.js";
import Decoder from "npm:kafkajs@2.2.4/src/protocol/decoder.js";
import Encoder from "npm:kafkajs@2.2.4/src/protocol/encoder.js";
import errors from "npm:kafkajs@2.2.4/src/protocol/error.js";
import protocol from "npm:kafkajs@2.2.4/src/protocol/requests/index.js";
import { registerCompression } from "./compression.ts";

await registerCompression(kafkajs);

export { Connection, Decoder, Encoder };
export const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;
export const ERRORS: { code: number; type: string; retriable: boolean; message: string }[] =
  errors.errorCodes;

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

export function decompress(codec: number, bytes: Buffer): Promise<Buffer> {
  type Codecs = Record<number, () => { decompress(bytes: Buffer): Promise<Buffer> }>;
  return (kafkajs.CompressionCodecs as unknown as Codecs)[codec]().decompress(bytes);
}
