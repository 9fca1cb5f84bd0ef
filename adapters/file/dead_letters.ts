// Others may be appending, so the file is never rewritten: removals go in a file beside it.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import type { Log } from "../../core/log.ts";
import type { StoredPacket } from "../../core/packet.ts";
import { Removals } from "../_shared/removals.ts";
import { Appender } from "./appender.ts";
import { readLines } from "./read_lines.ts";
import { eventOf } from "./wire.ts";

export async function* deadLetters(
  { path, namespace }: BrokerSettings,
  log: Log,
  topic: string,
  onUnreadable: (lineNumber: number) => void,
): AsyncGenerator<StoredPacket> {
  const removed = `${path}.removed`;
  const removals = new Removals(() => readLines(removed));
  let marks: Appender | undefined;
  let number = 0;
  for await (const line of readLines(path)) {
    number++;
    const event = eventOf(line, topic, namespace);
    if (event === "unreadable") onUnreadable(number);
    if (typeof event !== "object") continue;
    const fingerprint = createHash("sha256").update(line).digest("hex").slice(0, 16);
    const mark = Removals.mark(number, fingerprint);
    if (await removals.has(mark)) continue;
    const remove = async () => {
      marks ??= await Appender.open(removed, 0, log);
      await marks.append(Buffer.from(`${mark}\n`));
    };
    yield { ...event, id: fingerprint, remove };
  }
}
