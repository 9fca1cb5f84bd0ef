// One request that Kafka is slow to answer must hold up nothing but what has to follow it.
import assert from "node:assert/strict";
import type { Buffer } from "node:buffer";
import type { HoldingProxy } from "../support/holding_proxy.ts";
import { until } from "../support/until.ts";
import type { Detour } from "./detour.ts";
import { addBroker } from "./extra_broker.ts";
import { confluent, kcat } from "./plain_clients.ts";
import { type Cases, collect, open, PATIENCE, range } from "./setup.ts";

const API = { produce: 0, commit: 8, heartbeat: 12 };
const is = (api: keyof typeof API, request: Buffer) => request.readInt16BE(4) === API[api];

export const delayCases = ({ port, proxy }: Detour<HoldingProxy>): Cases => ({
  async "heartbeats go on while a commit waits for its answer"() {
    await using bus = await open({ url: `kafka://127.0.0.1:${port}`, partitions: 1 }, "delay");
    await collect(bus, "job");
    const thaw = Promise.withResolvers<void>();
    let committing = false, beats = 0;
    proxy.inspect = (request) => {
      if (committing && is("heartbeat", request)) beats++;
      if (!is("commit", request)) return;
      committing = true;
      return thaw.promise;
    };
    await bus.publish("job");
    await until(() => beats >= 2, "two heartbeats during a commit", PATIENCE / 2)
      .finally(thaw.resolve);
  },
});

/** It adds a broker, which would take a share of other cases' topics, so it runs last. */
export async function frozenLeader(url: string): Promise<void> {
  await using second = await addBroker(url, 2);
  await confluent(
    url,
    `leaders = {"lively": 1, "frozen": 2}
topics = [NewTopic(name, 1, replica_assignment=[[id]]) for name, id in leaders.items()]
wait(admin.create_topics(topics, operation_timeout=60))`,
  );
  await using bus = await open(url);
  await Promise.all([bus.publish("lively", 0), bus.publish("frozen", 0)]);

  const thaw = Promise.withResolvers<void>();
  second.proxy.inspect = (request) => is("produce", request) && thaw.promise;
  const held: Promise<void>[] = [];
  let confirmed = 0;
  const sending = (async () => {
    for (const n of range(10)) {
      held.push(bus.publish("frozen", n + 1, { key: "k" }));
      await bus.publish("lively", n + 1);
      confirmed++;
    }
  })();
  try {
    await until(() => confirmed === 10, "the other leader's confirmations", PATIENCE / 2);
  } finally {
    thaw.resolve();
    await sending;
    await Promise.all(held);
  }
  const { stdout } = await kcat(url, ["-C", "-t", "frozen", "-o", "beginning", "-e"]);
  assert.deepEqual(stdout.trim().split("\n").map(Number), range(11));
}
