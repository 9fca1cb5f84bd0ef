import { Buffer } from "node:buffer";
import type { Target } from "../conformance/mod.ts";

// Python, because a command line such as kcat's cannot carry every byte in a header.
const PRODUCER = `
import json, sys
from confluent_kafka import Producer
event = json.load(sys.stdin)
producer = Producer({"bootstrap.servers": event["server"], "message.timeout.ms": 60000})
producer.produce(
    event["topic"],
    bytes.fromhex(event["payload"]),
    headers=[(name, bytes.fromhex(value)) for name, value in event["headers"]],
    on_delivery=lambda error, _: error and sys.exit(str(error)),
)
producer.flush()
`;

const hex = (value: string | number | Uint8Array) =>
  (value instanceof Uint8Array ? Buffer.from(value) : Buffer.from(`${value}`)).toString("hex");

/** Sends with confluent-kafka, straight to the broker at `url`. Needs "python:confluent_kafka". */
export function plainKafka(
  url: string,
  topicOf: (namespace: string, topic: string) => string,
): Target["sendPlain"] {
  return async ({ namespace, topic, payload, headers }) => {
    const event = {
      server: new URL(url).host,
      topic: topicOf(namespace, topic),
      payload: hex(payload),
      headers: headers.map(([name, value]) => [name, hex(value)]),
    };
    const python = new Deno.Command("/usr/bin/python3", {
      args: ["-c", PRODUCER],
      stdin: "piped",
      stderr: "piped",
    }).spawn();
    await new Blob([JSON.stringify(event)]).stream().pipeTo(python.stdin);
    const { success, stderr } = await python.output();
    if (!success) throw new Error(`confluent-kafka could not send: ${Buffer.from(stderr)}`);
  };
}
