import { Buffer } from "node:buffer";
import type { StoredPacket } from "../../core/packet.ts";
import type { Link } from "../_nats/link.ts";
import { readContents } from "../_nats/wire.ts";
import { ask } from "./api.ts";
import { NO_MESSAGE, refusal, STREAM_NOT_FOUND } from "./error_codes.ts";
import type { Store } from "./layout.ts";

/** `hdrs` and `data` are base64. */
interface Stored {
  readonly seq: number;
  readonly time: string;
  readonly hdrs?: string;
  readonly data?: string;
}

/** Reads by sequence number, so it needs no consumer and leaves none behind. */
export async function* deadLetters(
  link: Link,
  store: Store,
  topic: string,
): AsyncGenerator<StoredPacket> {
  const subject = store.subjectOf(topic, "send");
  const last = (await get(link, store, { last_by_subj: subject }))?.seq ?? 0;
  for (let next = 1; next <= last;) {
    const stored = await get(link, store, { seq: next, next_by_subj: subject });
    if (!stored || stored.seq > last) return;
    const { seq, time, hdrs = "", data = "" } = stored;
    const head = Buffer.from(hdrs, "base64");
    const raw = Buffer.concat([head, Buffer.from(data, "base64")]);
    const { payload, headers } = readContents(raw, 0, head.length, raw.length);
    const id = `${store.stream}-${seq}`;
    yield {
      topic,
      id,
      time: Date.parse(time),
      payload,
      headers,
      remove: () => remove(link, store, seq),
    };
    next = seq + 1;
  }
}

async function get(link: Link, { stream }: Store, which: object): Promise<Stored | undefined> {
  const answer = await ask<{ message: Stored }>(link, `STREAM.MSG.GET.${stream}`, which);
  if (!answer.error) return answer.message;
  if ([NO_MESSAGE, STREAM_NOT_FOUND].includes(answer.error.err_code)) return undefined;
  throw refusal(`read the stream "${stream}"`, answer.error);
}

async function remove(link: Link, store: Store, seq: number): Promise<void> {
  const { error } = await ask(link, `STREAM.MSG.DELETE.${store.stream}`, { seq, no_erase: true });
  // The refusal for a message that is gone differs between versions of the server.
  if (error && await get(link, store, { seq })) {
    throw refusal(`delete from the stream "${store.stream}"`, error);
  }
}
