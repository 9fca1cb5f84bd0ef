// Changes of leader that need exact timing. Broker 1 is the controller and the groups' coordinator.
import assert from "node:assert/strict";
import type { Buffer } from "node:buffer";
import { type Bus, Service } from "../../mod.ts";
import { viewOf } from "../brokers/kafka_metadata.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { waybill } from "../cli/waybill.ts";
import { addBroker, type ExtraBroker } from "../kafka/extra_broker.ts";
import { moveTopic, placeTopic, untilPartition, withAdmin } from "../kafka/placement.ts";
import { collect, complaint, open, PATIENCE, range } from "../kafka/setup.ts";
import { until } from "../support/until.ts";

const [PRODUCE, FETCH] = [0, 1];
const UNCLEAN = { "unclean.leader.election.enable": "true" };

brokerTest(["kafka", "python:confluent_kafka"], "kafka: elections", async (context) => {
  await using first = await startBroker("kafka", { config: "broker.session.timeout.ms=5000" });
  // The topic of offsets is made while there is only one broker to put it on.
  await using early = await open(first.url);
  await collect(early, "early");
  await early.close();
  const added = await Promise.all([addBroker(first.url, 2), addBroker(first.url, 3)]);
  await using second = added[0];
  await using third = added[1];
  // The steps stop brokers, and kafkajs fails if any partition has no leader.
  const url = `${first.url}&replicas=3`;

  await context.step("a call follows a leader that has moved", () => movedLeader(url));
  await context.step(
    "a call that only its deposed leader had is written again, and runs once",
    () => deposedLeader(url, second, "unreplicated"),
  );
  await context.step(
    "a call that the next leader inherited is not written again, and is answered",
    () => deposedLeader(url, second, "replicated"),
  );
  await context.step(
    "after an unclean election, no reader skips or repeats a record",
    () => truncatedLog(url, second, third),
  );
  await second.node.start();
  await context.step(
    "a broker that is cut off from the controller misleads no bus",
    () => cutOffBroker(url, second),
  );
});

async function serveEcho(bus: Bus, topic: string): Promise<unknown[]> {
  const runs: unknown[] = [];
  // No claim protects a broadcast listener from a second copy.
  const service = new Service("echo")
    .listen(topic, ({ body }) => (runs.push(body), body), { broadcast: true });
  await bus.serve(service);
  return runs;
}

const ask = (bus: Bus, topic: string, body: unknown) =>
  bus.request(topic, body, { timeout: PATIENCE });

function committed(url: string, topic: string, offset: number): Promise<unknown> {
  return withAdmin(url, async (admin) => {
    const { groups } = await admin.listGroups();
    const readers = groups.filter((each) => each.groupId.includes(topic));
    assert.notEqual(readers.length, 0);
    for (const { groupId } of readers) {
      await until(async () => {
        const offsets = await admin.fetchOffsets({ groupId });
        return Number(offsets[0]?.partitions[0].offset) === offset;
      }, `${groupId} to commit ${offset}`);
    }
  });
}

async function movedLeader(url: string): Promise<void> {
  await placeTopic(url, "waybill.calls..moved", [[2]]);
  await using worker = await open(url);
  await using caller = await open(url);
  const runs = await serveEcho(worker, "moved");
  await ask(caller, "moved", 2);
  for (const leader of [3, 1]) {
    await moveTopic(url, "waybill.calls..moved", leader);
    await ask(caller, "moved", leader);
  }
  assert.deepEqual(runs, [2, 3, 1]);
}

/** The follower's fetches are held, so that the leader cannot confirm the call. */
async function deposedLeader(
  url: string,
  { proxy }: ExtraBroker,
  topic: "replicated" | "unreplicated",
): Promise<void> {
  const kafkaTopic = `waybill.calls..${topic}`;
  await placeTopic(url, kafkaTopic, [[2, 3]]);
  await using bus = await open(url);
  const runs = await serveEcho(bus, topic);
  await ask(bus, topic, "before");

  const fetches: (() => void)[] = [];
  let written = false;
  proxy.inspect = (request: Buffer) => {
    const api = request.readInt16BE(4);
    written ||= api === PRODUCE;
    if (api !== FETCH || !request.includes("broker-3-fetcher")) return;
    return new Promise<void>((resolve) => fetches.push(resolve));
  };
  try {
    await until(() => fetches.length === 1, "the follower's fetch");
    const answer = ask(bus, topic, "during").catch((error) => error);
    await until(() => written, "the call");
    if (topic === "replicated") {
      fetches[0]();
      await until(() => fetches.length === 2, "the fetch that would confirm the call");
    }
    await moveTopic(url, kafkaTopic, 3);
    assert.equal(await answer, "during");
  } finally {
    proxy.inspect = () => {};
    for (const release of fetches) release();
  }
  await ask(bus, topic, "after");
  assert.deepEqual(runs, ["before", "during", "after"]);
  await moveTopic(url, kafkaTopic, 1);
}

async function truncatedLog(url: string, leader: ExtraBroker, heir: ExtraBroker): Promise<void> {
  const topics = ["ledger", "waybill.calls..audit"];
  for (const topic of topics) await placeTopic(url, topic, [[leader.id, heir.id]], UNCLEAN);
  await using bus = await open(url);
  await using returning = await open(url);
  const running = await collect(bus, "ledger", "running");
  const stopped = await collect(returning, "ledger", "stopped");
  const runs = await serveEcho(bus, "audit");
  async function send(name: string, count: number): Promise<string[]> {
    const bodies = range(count).map((n) => `${name} ${n}`);
    await Promise.all(
      bodies.flatMap((body) => [bus.publish("ledger", body), ask(bus, "audit", body)]),
    );
    return bodies;
  }

  const kept = await send("kept", 5);
  await heir.node.stop();
  const lost = await send("lost", 20);
  await running.got([...kept, ...lost]);
  await committed(url, "ledger", 25);
  await stopped.stop();
  await leader.node.stop();
  await heir.node.start();
  for (const topic of topics) await untilPartition(url, topic, (state) => state.leader === heir.id);
  const fresh = await send("fresh", 30);

  await running.got([...kept, ...lost, ...fresh]);
  assert.deepEqual(runs, [...kept, ...lost, ...fresh]);
  await (await collect(returning, "ledger", "stopped")).got(fresh);
  const { from, to } = await complaint(returning, /truncated a partition/);
  assert.deepEqual([from, to], [25, 5]);
}

async function cutOffBroker(url: string, stale: ExtraBroker): Promise<void> {
  await placeTopic(url, "orders", [[stale.id, 1]]);
  await placeTopic(url, "dead.clerk", [[stale.id, 1]]);
  await using bus = await open(url);
  const fail = () => Promise.reject(new Error("no"));
  await bus.serve(new Service("clerk").listen("doomed", fail, { retry: { attempts: 1 } }));
  const letters = await collect(bus, "dead.clerk", "reader");
  const seen = await collect(bus, "orders", "billing");
  await Promise.all(range(50).map((n) => bus.publish("orders", n, { key: "k" })));
  await committed(url, "orders", 50);

  stale.toController.swallow();
  await untilPartition(url, "orders", ({ leader }) => leader === 1);
  const { partitions } = await viewOf(stale.node.port);
  assert.equal(partitions.find(({ topic }) => topic === "orders")!.leader, stale.id);
  await placeTopic(url, "newer", [[1]]);
  const newer = await collect(bus, "newer", "billing");
  for (const n of range(10)) await bus.publish("orders", 50 + n, { key: "k" });
  await bus.publish("newer", 0);
  await seen.got(range(60));
  await committed(url, "orders", 60);
  await seen.stop();

  // This bus knows of no broker but the one that is cut off, which lacks the committed offset.
  const staleUrl = `kafka://127.0.0.1:${stale.proxy.port}`;
  await using misled = await open(staleUrl);
  const resumed = await collect(misled, "orders", "billing");
  await misled.publish("orders", 60, { key: "k" });
  await misled.publish("newer", 1);
  await resumed.got([60]);
  await newer.got([0, 1]);

  await bus.publish("doomed", "written after the cut");
  await until(() => letters.messages.length > 0, "the dead letter", PATIENCE);
  const listed = await waybill(["dead", "list", "clerk", "--json", "--broker", staleUrl]);
  assert.match(listed.stdout, /written after the cut/, listed.stderr);
}
