import { createReadStream, statSync } from "node:fs";
import process from "node:process";
import type { OpenBus } from "../../core/bus.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { quoted } from "../config/hints.ts";
import { jsonText } from "../json_text.ts";
import { type Command, type Flags, usageMistake } from "./command.ts";
import { CONFIG_FLAGS, JSON_FLAG } from "./config_flags.ts";
import { planFrom, withBus } from "./connection.ts";
import { LineSender } from "./line_sender.ts";
import { refuseMemory } from "./links.ts";
import {
  keepsBigInts,
  MESSAGE_FLAGS,
  parseBody,
  sendOptions,
  topicAndBody,
} from "./message_arguments.ts";
import { counted, print } from "./output.ts";
import { showProgress } from "./progress.ts";
import { watchForStop } from "./stop_signal.ts";
import { type Line, textLines } from "./text_lines.ts";

/** Escapes and spaces can make a line several times as long as the body that it holds. */
const LINE_PER_BODY = 8;

export const send: Command = {
  summary: "Publish one event, or one for each line of JSON.",
  operands: "TOPIC [BODY]",
  flags: {
    file: { value: "FILE", description: "JSON lines, a body on each. Default: standard input." },
    "key-field": { value: "NAME", description: "Takes each message's key from its body." },
    ...MESSAGE_FLAGS,
    ...JSON_FLAG,
    ...CONFIG_FLAGS,
  },

  async run(operands, flags) {
    const [topic, text] = topicAndBody("send", operands);
    if (text !== undefined && flags.file) throw usageMistake("give a body or --file, not both");
    if (flags.key && flags["key-field"]) throw usageMistake("give --key or --key-field, not both");
    const publisher = publisherOf(topic, flags);
    const plan = await planFrom(flags);
    const bigInts = keepsBigInts(plan, topic);
    const body = text === undefined ? undefined : parseBody(text, bigInts);
    refuseMemory(plan, topic);
    const input = text === undefined && openInput(flags.file);
    const lines = input && textLines(input, LINE_PER_BODY * plan.limits.body, noteLegacy);
    const sent = await withBus(
      plan,
      (bus) =>
        lines ? sendLines(lines, publisher(bus), bigInts) : publisher(bus)(body).then(() => 1),
    );
    const summary = `sent ${counted(sent, "message")} to ${topic}`;
    await print(["json" in flags ? jsonText({ topic, sent }) : summary]);
    return 0;
  },
};

type Publish = (body: unknown) => Promise<void>;

function publisherOf(topic: string, flags: Flags): (bus: OpenBus) => Publish {
  const options = sendOptions(flags);
  const field = flags["key-field"];
  return (bus) => (body) => {
    if (field === undefined) return bus.publish(topic, body, options);
    const key = (body as Record<string, unknown> | null)?.[field];
    if (typeof key === "string" || typeof key === "number" || typeof key === "bigint") {
      return bus.publish(topic, body, { ...options, key: String(key) });
    }
    const problem = `the body has no string or number in ${quoted(field)}, for its key`;
    return Promise.reject(new WaybillError("invalid", problem));
  };
}

async function sendLines(
  lines: AsyncIterable<Line>,
  publish: Publish,
  bigInts: boolean,
): Promise<number> {
  const sender = new LineSender(publish, bigInts);
  const stop = watchForStop();
  const endProgress = showProgress(() => `sent ${counted(sender.sent, "message")} so far`);
  try {
    await sender.send(lines, stop.signal);
    return sender.sent;
  } finally {
    endProgress();
    stop.dispose();
  }
}

/** Another code page would pass for this one, so the guess is not made in silence. */
function noteLegacy(line: number): void {
  console.error(`waybill: line ${line} is not UTF-8, so the input is read as Windows-1252`);
}

function openInput(file?: string): AsyncIterable<Uint8Array> {
  if (file === undefined) {
    if (!process.stdin.isTTY) return process.stdin;
    throw usageMistake("give a body, --file FILE, or JSON lines on standard input");
  }
  let problem: string | undefined;
  try {
    if (statSync(file).isDirectory()) problem = "it is a folder";
  } catch (error) {
    const missing = (error as { code?: string }).code === "ENOENT";
    problem = missing ? "there is no such file" : messageOf(error);
  }
  if (problem) throw usageMistake(`cannot read ${file}: ${problem}`);
  // Opened by its reader, so that a failure to open has somebody to hear it.
  return { [Symbol.asyncIterator]: () => createReadStream(file)[Symbol.asyncIterator]() };
}
