// A classic queue lives on the node that it was declared on. These steps take that node away.
import assert from "node:assert/strict";
import { type Bus, connect, Reject, Service } from "../../mod.ts";
import type { Cluster } from "../brokers/mod.ts";
import { declaredOn } from "../conformance/operated.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./support/load.ts";

export async function nodeLocalQueues(context: Deno.TestContext, cluster: Cluster): Promise<void> {
  await using owned = new AsyncDisposableStack();
  const log: Record<string, unknown>[] = [];
  /** A bus that is on the node `first` while that runs. */
  async function open(namespace: string, first: number, queueType = "quorum"): Promise<Bus> {
    const nodes = [...cluster.nodes.slice(first), ...cluster.nodes.slice(0, first)];
    const url = `amqp://${nodes.map(({ address }) => address)}?queueType=${queueType}`;
    const write = (entry: Record<string, unknown>) => void log.push({ ...entry, namespace });
    const broker = { url, connectTimeout: PATIENCE };
    return owned.use(await connect({ namespace, broker, log: { level: "info", write } }));
  }
  const answers = (bus: Bus) => () =>
    bus.request("ask", crypto.randomUUID(), { timeout: 1000 }).then(() => true, () => false);

  const asked: unknown[] = [];
  const answerer = () => new Service("s").listen("ask", ({ body }) => void asked.push(body));
  await (await open("calls", 0)).serve(answerer());
  await (await open("calls", 1)).serve(answerer());
  const caller = await open("calls", 2);

  const broadcast = recorder("news", { broadcast: true });
  await (await open("broadcast", 0)).serve(broadcast.service);

  const holder = await open("letters", 0);
  await holder.publish("dead.s", 1);
  // A listing that is never finished, and so keeps its lock.
  await holder.deadLetters.list("s").next();

  const ticks = new Set<string>();
  const ticker = () =>
    new Service("clock").schedule("* * * * * *", "tick")
      .listen("tick", ({ id }) => void ticks.add(id));
  for (const node of [0, 1]) await (await open("ticks", node)).serve(ticker());

  const [away, beside] = [recorder("t.shared", { group: "away" }), recorder("t.*")];
  const founder = await open("classic", 0, "classic");
  await founder.serve(away.service);
  await founder.publish("dead.s", 0);
  await founder.close();
  const classic = await open("classic", 1, "classic");
  await classic.serve(beside.service);

  await cluster.nodes[0].kill();
  await sideBySide(context, {
    async "calls go on while their queue's node is down, also for a new worker"() {
      await until(answers(caller), "an answer", PATIENCE);
      await (await open("calls", 2)).serve(answerer());
      await until(answers(caller), "an answer", PATIENCE);
    },
    async "a broadcast listener's node that is down fails no publish"() {
      await (await open("broadcast", 1)).publish("news", 1);
      assert.deepEqual(await broadcast.bodies(1), [1]);
    },
    async "a lock that was left on a dead node stops no dead letter"() {
      const bus = await open("letters", 1);
      await bus.serve(new Service("s").listen("job", () => Promise.reject(new Reject("bad"))));
      await bus.publish("job", 2);
      const listed = async () => (await Array.fromAsync(bus.deadLetters.list("s"))).length === 2;
      await until(listed, "both letters", PATIENCE);
    },
    async "ticks go on while the node of the last claims is down"() {
      const before = ticks.size;
      await until(() => ticks.size >= before + 5, "five ticks", PATIENCE);
    },
    async "a classic queue that is away stops no other group or topic, and is not gone"() {
      await assert.rejects(classic.publish("t.shared", 1), { message: /its node is down/ });
      await classic.publish("t.other", 2);
      await until(async () => (await beside.bodies(1)).includes(2), "the other topic", PATIENCE);
      assert.ok((await beside.bodies(1)).includes(1));
      await classic.serve(away.service.listen("ask", () => {}));
      await until(answers(classic), "its service's other listener", PATIENCE);
      const name = { group: "away", pattern: "t.shared" };
      await assert.rejects(declaredOn(classic)!.find(name), { code: "unavailable" });
    },
  });

  await cluster.recover();
  await context.step("with the node back, all use their usual queues again", async () => {
    const returned = () =>
      log.filter(({ namespace, text }) =>
        namespace === "calls" && text === "calls use their usual queue"
      ).length >= 3;
    await until(returned, "three workers to leave the spare", PATIENCE);
    await until(answers(caller), "an answer", PATIENCE);
    assert.equal(new Set(asked).size, asked.length, "a call ran twice");
    await classic.publish("t.shared", 3);
    await until(async () => (await away.bodies(1)).includes(3), "the group to be back", PATIENCE);
  });
}
