// The tests run on whatever servers are installed, and Waybill warns of an old one at each start.
const WARNING = /^(Warnings:\n)?.*nats-server version \S+ can lose confirmed events.*(\n|$)/gm;

/** A program's output, or a log entry's text, as it would be on a current server. */
export function withoutVersionWarning(text: string): string {
  return text.replace(WARNING, "");
}
