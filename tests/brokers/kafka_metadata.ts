// Asks one node what it believes. A client library would ask whichever node it likes.
import { Buffer } from "node:buffer";
import { connect } from "node:net";

/** Metadata v1, for all topics: size, API key, version, correlation id, client id, topic count. */
const REQUEST = Buffer.from("0000000e" + "0003000100000000" + "0000" + "ffffffff", "hex");
const TIMEOUT = 5000;

export interface PartitionState {
  readonly topic: string;
  readonly partition: number;
  /** A node's id, or -1. */
  readonly leader: number;
  readonly replicas: number[];
  readonly inSync: number[];
}

export interface NodeView {
  /** The ids of the nodes that may lead partitions. */
  readonly brokers: number[];
  readonly partitions: PartitionState[];
}

export async function viewOf(port: number): Promise<NodeView> {
  const socket = connect(port, "127.0.0.1");
  socket.setTimeout(TIMEOUT, () => socket.destroy(new Error("Kafka did not answer")));
  socket.write(REQUEST);
  let answer = Buffer.alloc(0);
  for await (const chunk of socket) {
    answer = Buffer.concat([answer, chunk]);
    if (answer.length >= 4 && answer.length >= 4 + answer.readInt32BE(0)) return decode(answer);
  }
  throw new Error("Kafka closed the connection");
}

function decode(answer: Buffer): NodeView {
  let at = 8;
  const int = (size: number) => answer.readIntBE((at += size) - size, size);
  const text = (size = Math.max(int(2), 0)) => answer.toString("utf8", at, at += size);
  const list = <T>(read: () => T) => Array.from({ length: int(4) }, read);
  const brokers = list(() => {
    const [id, _host, _port, _rack] = [int(4), text(), int(4), text()];
    return id;
  });
  int(4); // The controller.
  const partitions = list(() => {
    const [_error, topic, _internal] = [int(2), text(), int(1)];
    return list(() => {
      const [_error, partition, leader] = [int(2), int(4), int(4)];
      return { topic, partition, leader, replicas: list(() => int(4)), inSync: list(() => int(4)) };
    });
  });
  return { brokers, partitions: partitions.flat() };
}
