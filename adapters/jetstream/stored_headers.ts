import type { WireHeaders } from "../../core/packet.ts";
import { HeaderBlock } from "../_nats/wire.ts";

const ESCAPED = "utf-8''";

/** The headers of an event to store. The server drops a second event with the same `sendId`. */
export function storedHeaders(headers: Readonly<WireHeaders>, sendId: string): HeaderBlock {
  let lines = `Nats-Msg-Id: ${sendId}\r\n`;
  for (const name in headers) {
    const value = headers[name];
    lines += `${name}: ${value.includes("Nats-") ? disguise(value) : value}\r\n`;
  }
  return new HeaderBlock(lines);
}

/**
 * Server 2.9 obeys "Nats-Rollup: all" and its kin wherever they stand, even inside a value. The
 * core reads the escaped form as the same text.
 */
function disguise(value: string): string {
  const escaped = value.startsWith(ESCAPED) ? value : ESCAPED + value.replaceAll("%", "%25");
  return escaped.replaceAll("Nats-", "Nats%2D");
}
