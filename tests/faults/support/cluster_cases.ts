// What every durable adapter must outlast on three nodes, under keyed load.
import assert from "node:assert/strict";
import { Service, WaybillError } from "../../../mod.ts";
import { brokerTest, type Cluster, startCluster } from "../../brokers/mod.ts";
import { until } from "../../support/until.ts";
import { type Load, PATIENCE, startLoad } from "./load.ts";
import { failures, KEYS } from "./tally.ts";

const EVENTS_A_SECOND = 200;

/** `more` adds an adapter's own steps, which get the cluster whole and with no load. */
export function clusterCases(
  name: string,
  more?: (context: Deno.TestContext, cluster: Cluster) => Promise<void>,
): void {
  brokerTest(`cluster:${name}`, `${name} on three nodes`, async (context) => {
    await using cluster = await startCluster(name);
    await underLoad(context, cluster);
    await more?.(context, cluster);
  });
}

async function underLoad(context: Deno.TestContext, cluster: Cluster): Promise<void> {
  await using load = await startLoad(cluster.url);
  const { tally } = load;
  const stoppedGroup = await declareStoppedGroup(load);
  load.send(EVENTS_A_SECOND);
  await load.flowing();

  /** Gives the publishes that failed meanwhile. */
  async function outlast(fault: () => Promise<void>): Promise<Error[]> {
    const first = tally.events.length;
    await fault().finally(() => cluster.recover());
    await load.flowing();
    await load.caughtUp();
    assert.equal(tally.callsRepeated, 0, "a call ran twice");
    return failures(tally.events.slice(first));
  }

  await context.step(
    "with the leader killed, events, calls, letters and a deploy go on",
    async () => {
      const failed = await outlast(async () => {
        await (await cluster.leader()).kill();
        await load.flowing();
        await load.caughtUp();
        await storesDeadLetter(load);
        await load.workers.replace();
        await load.flowing();
      });
      assert.deepEqual(failed.filter(isFinal), []);
    },
  );

  await context.step("with the leader frozen, events and calls go on", async () => {
    const failed = await outlast(async () => {
      (await cluster.leader()).freeze();
      await load.flowing();
    });
    assert.deepEqual(failed.filter(isFinal), []);
  });

  await context.step("a rolling restart fails no publish", async () => {
    const failed = await outlast(async () => {
      for (const node of cluster.nodes) {
        await node.stop();
        await cluster.recover();
      }
    });
    assert.deepEqual(failed, []);
  });

  await context.step("a group that was stopped gets every event, each key in order", async () => {
    load.send(0);
    await load.caughtUp();
    const stored = await stoppedGroup.read();
    const byKey = Map.groupBy(stored, (number) => number % KEYS);
    // An event whose publish failed may be stored at any time, or never.
    const overtaken = [...byKey.values()].flatMap((numbers) =>
      numbers.filter((number) => tally.events[number] === "confirmed")
        .filter((number, at, confirmed) => number < confirmed[at - 1])
    );
    assert.deepEqual(overtaken, []);
  });
}

/** A group that takes nothing until `read`, and so shows what the broker stored, in its order. */
async function declareStoppedGroup({ bus, tally }: Load) {
  const stored = new Set<number>();
  const service = () =>
    new Service("audit")
      .listen<{ number: number }>("job", ({ body }) => void stored.add(body.number));
  await (await bus.serve(service())).stop();
  const missing = () =>
    tally.events.filter((outcome, number) => outcome === "confirmed" && !stored.has(number)).length;
  return {
    async read(): Promise<number[]> {
      await bus.serve(service());
      await until(() => missing() === 0, () => `${missing()} more events`, PATIENCE);
      return [...stored];
    },
  };
}

async function storesDeadLetter({ bus }: Load): Promise<void> {
  await bus.publish("reject", 1);
  let stored = false;
  await bus.serve(new Service("reader").listen("dead.worker", () => void (stored = true)));
  await until(() => stored, "the dead letter", PATIENCE);
}

function isFinal(error: Error): boolean {
  return !(error instanceof WaybillError && error.code === "unavailable");
}
