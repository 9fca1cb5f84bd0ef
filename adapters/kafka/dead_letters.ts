// Kafka cannot delete one record, so each removal is a record in a topic beside the letters'.
import type { StoredPacket } from "../../core/packet.ts";
import { Removals } from "../_shared/removals.ts";
import type { Cluster } from "./cluster.ts";
import { logSpans, type Span } from "./log_ends.ts";
import { REMOVED } from "./layout.ts";
import type { Publisher } from "./publisher.ts";
import type { KafkaRecord } from "./read_batches.ts";
import { readSpan } from "./span_reader.ts";
import { keyOf, type Topics } from "./topics.ts";

export class DeadLetters {
  constructor(
    private readonly cluster: Cluster,
    private readonly topics: Topics,
    private readonly publisher: Publisher,
  ) {}

  async *read(topic: string, kafkaTopic: string): AsyncGenerator<StoredPacket> {
    const removed = REMOVED + kafkaTopic;
    const removals = new Removals(() => this.#marks(removed));
    for (const span of await this.#spans(kafkaTopic)) {
      for await (const { offset, ...record } of this.#records(span)) {
        const mark = Removals.mark(offset, `${span.partition} ${record.time}`);
        if (await removals.has(mark)) continue;
        const id = `${keyOf(span)}/${offset}`;
        yield { ...record, topic, id, remove: () => this.#write(removed, mark) };
      }
    }
  }

  #write(topic: string, mark: string): Promise<void> {
    const packet = {
      topic,
      payload: new TextEncoder().encode(mark),
      headers: {},
      withdrawn: false,
    };
    return this.cluster.patiently(() => this.publisher.send(topic, packet));
  }

  async *#marks(kafkaTopic: string): AsyncGenerator<string> {
    const decoder = new TextDecoder();
    for (const span of await this.#spans(kafkaTopic)) {
      for await (const { payload } of this.#records(span)) yield decoder.decode(payload);
    }
  }

  #spans(kafkaTopic: string): Promise<Span[]> {
    return this.cluster.patiently(() => logSpans(this.cluster, this.topics, kafkaTopic));
  }

  async *#records(span: Span): AsyncGenerator<KafkaRecord> {
    for await (const { records } of readSpan(this.cluster, this.topics, span)) yield* records;
  }
}
