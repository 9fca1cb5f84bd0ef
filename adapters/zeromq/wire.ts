// A plain message is `[topic, body]`, or the body alone on the topic that the config names.
import { Buffer } from "node:buffer";
import type { Outgoing, WireHeaders } from "../../core/packet.ts";
import type { Parts } from "./zmtp/frames.ts";

export const NO_HEADERS: Readonly<WireHeaders> = Object.freeze({});

export const SHAPE = 'a message is [topic, body], or the body alone if the config names a "topic"';

const decoder = new TextDecoder();

export function writePlain({ topic, binding, payload }: Outgoing, alone?: string): Parts {
  return topic === alone ? [payload] : [Buffer.from(binding?.address ?? topic), payload];
}

/** `name` is a topic or a route's address. Gives `undefined` for any other shape. */
export function readPlain(
  parts: Parts,
  alone?: string,
): { name: string; payload: Uint8Array } | undefined {
  if (parts.length === 2) return { name: decoder.decode(parts[0]), payload: parts[1] };
  if (parts.length === 1 && alone !== undefined) return { name: alone, payload: parts[0] };
}

/** How many frames, up to an empty one, a reply has to repeat. An empty last frame is a body. */
export function envelopeLength(parts: Parts): number {
  for (let i = 0; i < parts.length - 1; i++) if (parts[i].length === 0) return i + 1;
  return 0;
}
