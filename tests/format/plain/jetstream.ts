import { Buffer } from "node:buffer";
import type { operatorOf } from "../../jetstream/setup.ts";
import { headers } from "../../nats/plain_client.ts";
import { bytesOf, spell, type Spelt } from "../spelling.ts";
import type { PlainStore } from "../stored_steps.ts";

const STREAM_KEYS = `name subjects retention storage discard max_age max_msgs_per_subject
  discard_new_per_subject num_replicas`;
const CONSUMER_KEYS = `durable_name filter_subject deliver_policy ack_policy ack_wait max_deliver
  max_ack_pending`;

type Settings = Record<string, unknown>;

interface Stream {
  config: Settings;
  messages: { subject: string; headers: string[]; data: Spelt }[];
  /** `owed` has the places in `messages` of those that are not acknowledged. */
  consumers: { config: Settings; owed: number[] }[];
}

export function jetStreamStore(
  { plain, api, consumers }: Pick<
    Awaited<ReturnType<typeof operatorOf>>,
    "plain" | "api" | "consumers"
  >,
): PlainStore<Stream[]> {
  /** Takes all that a consumer has to give, and says where each stands in the stream. */
  async function pull(stream: unknown, consumer: unknown) {
    const info = await api(`CONSUMER.INFO.${stream}.${consumer}`);
    const taken = [];
    for (let left = info.num_pending + info.num_ack_pending; left > 0; left--) {
      const inbox = `_INBOX.${crypto.randomUUID()}`;
      const answers = plain.subscribe(inbox, { max: 1, timeout: 30_000 });
      plain.publish(`$JS.API.CONSUMER.MSG.NEXT.${stream}.${consumer}`, "1", { reply: inbox });
      for await (const { reply } of answers) taken.push({ reply, seq: +reply!.split(".").at(-4)! });
    }
    return taken;
  }

  async function readStream({ config, state }): Promise<Stream> {
    const stored = [];
    for (let seq = 0; stored.length < state.messages; seq = stored.at(-1).seq) {
      const next = { seq: seq + 1, next_by_subj: config.subjects[0] };
      stored.push((await api(`STREAM.MSG.GET.${config.name}`, next)).message);
    }
    const groups = [];
    for (const consumer of await consumers(config.name)) {
      const taken = await pull(config.name, consumer.name);
      for (const { reply } of taken) await plain.request(reply, "-NAK", { timeout: 30_000 });
      const owed = taken.map(({ seq }) => stored.findIndex((message) => message.seq === seq));
      groups.push({ config: only(CONSUMER_KEYS, consumer.config), owed: owed.sort() });
    }
    return {
      config: only(STREAM_KEYS, config),
      messages: stored.map(({ subject, hdrs = "", data = "" }) => ({
        subject,
        headers: atob(hdrs).split("\r\n").slice(1, -2),
        data: spell(Buffer.from(data, "base64")),
      })),
      consumers: groups,
    };
  }

  async function plantStream({ config, messages, consumers }: Stream): Promise<void> {
    await api(`STREAM.CREATE.${config.name}`, config);
    for (const { config: consumer } of consumers) {
      const request = { stream_name: config.name, config: consumer };
      await api(`CONSUMER.DURABLE.CREATE.${config.name}.${consumer.durable_name}`, request);
    }
    for (const { subject, headers: lines, data } of messages) {
      const block = headers();
      for (const line of lines) block.append(...line.split(/: (.*)/, 2) as [string, string]);
      await plain.request(subject, bytesOf(data), { headers: block, timeout: 30_000 });
    }
    for (const { config: { durable_name }, owed } of consumers) {
      for (const { reply, seq } of await pull(config.name, durable_name)) {
        await plain.request(reply, owed.includes(seq - 1) ? "-NAK" : "+ACK", { timeout: 30_000 });
      }
    }
  }

  return {
    read: async () => Promise.all((await api("STREAM.LIST")).streams.map(readStream)),
    plant: async (streams) => void await Promise.all(streams.map(plantStream)),
    lasting: (streams) =>
      streams.map(({ messages, ...stream }) => ({
        ...stream,
        messages: messages.map(({ subject, headers, data }) => ({
          subject,
          headers: headers.filter((line) => !line.startsWith("Nats-Msg-Id")).sort(),
          data: subject.includes("claims") ? "a claimant" : data,
        })),
      })),
    names: (streams) =>
      streams.filter(({ config }) => config.name !== "waybill-crashes").flatMap((
        { config, consumers },
      ) => [
        `${config.name}`,
        ...consumers.map(({ config }) => `${config.durable_name}`),
      ]),
  };
}

function only(keys: string, settings: Settings): Settings {
  const present = keys.split(/\s+/).filter((key) => key in settings);
  return Object.fromEntries(present.map((key) => [key, settings[key]]));
}
