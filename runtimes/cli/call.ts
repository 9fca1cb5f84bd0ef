import { milliseconds } from "../../core/duration.ts";
import { jsonText } from "../json_text.ts";
import type { Command } from "./command.ts";
import { CONFIG_FLAGS, JSON_FLAG } from "./config_flags.ts";
import { planFrom, withBus } from "./connection.ts";
import { refuseMemory } from "./links.ts";
import {
  keepsBigInts,
  MESSAGE_FLAGS,
  parseBody,
  sendOptions,
  topicAndBody,
} from "./message_arguments.ts";
import { print } from "./output.ts";
import { watchForStop } from "./stop_signal.ts";

export const call: Command = {
  summary: "Call a listener, and print its answer or each item that it streams.",
  operands: "TOPIC [BODY]",
  flags: {
    timeout: { value: "TIME", description: "The longest wait for each answer. Default: 10s." },
    ...MESSAGE_FLAGS,
    ...JSON_FLAG,
    ...CONFIG_FLAGS,
  },

  async run(operands, flags) {
    const [topic, text] = topicAndBody("call", operands);
    const timeout = flags.timeout && milliseconds(flags.timeout, "--timeout");
    const options = { ...sendOptions(flags), timeout };
    const plan = await planFrom(flags);
    const bigInts = keepsBigInts(plan, topic);
    const body = text === undefined ? undefined : parseBody(text, bigInts);
    refuseMemory(plan, topic);
    await withBus(plan, async (bus) => {
      // Leaving by way of the signal tells the listener to stop.
      const stop = watchForStop();
      const leaving = new AbortController();
      stop.signal.then(() => leaving.abort());
      try {
        // A plain listener's answer is a stream of one, so users need not know which they call.
        for await (const item of bus.stream(topic, body, { ...options, signal: leaving.signal })) {
          const lines = jsonText(item, "json" in flags ? 0 : 2).split("\n");
          if (!await print(lines)) break;
        }
      } finally {
        stop.dispose();
      }
    });
    return 0;
  },
};
