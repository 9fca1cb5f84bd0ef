// What RSMQ has no place for, kept beside a message as text: its topic, then a line for each header.
import type { Packet, WireHeaders } from "../../core/packet.ts";
import { addHeader } from "../_shared/foreign_headers.ts";

export function writeHead({ topic, headers }: Packet): string {
  let head = `${topic}\n`;
  for (const name in headers) head += `${name}: ${headers[name]}\n`;
  return head;
}

/** A plain client's message has no head, and so an empty topic. */
export function readHead(head: string): { topic: string; headers: WireHeaders } {
  const lines = head.split("\n");
  const headers: WireHeaders = {};
  for (let i = 1; i < lines.length; i++) {
    const colon = lines[i].indexOf(":");
    if (colon > 0) addHeader(headers, lines[i].slice(0, colon), lines[i].slice(colon + 1).trim());
  }
  return { topic: lines[0].trim(), headers };
}
