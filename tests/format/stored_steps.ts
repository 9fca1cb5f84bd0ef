// What every durable broker is held to, whatever it calls the things that it stores.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { dead, listed, open, PATIENCE, runDeployment, ticks } from "./deployment.ts";
import { events, recorder } from "./recorder.ts";
import { LETTERS, LONG, TICK } from "./v1/events.ts";

/** A broker's contents, through a client that knows nothing of Waybill. */
export interface PlainStore<State> {
  /** It may disturb what it reads. */
  read(): Promise<State>;
  plant(state: State): Promise<void>;
  /** The state without what differs from run to run, such as times. */
  lasting(state: State): unknown;
  /** The names of the streams, queues, topics and groups that hold events. */
  names(state: State): string[];
}

/**
 * A fixture has what the deployment left with no namespace, which is planted and read, and what it
 * left in the namespace `shop` with `shopOptions`, which is written again. So one broker serves.
 */
export async function storedSteps<State>(
  { step }: Deno.TestContext,
  store: PlainStore<State>,
  url: string,
  { bare, shop }: { bare: State; shop: State },
  shopOptions = {},
): Promise<void> {
  const config = { broker: { url, connectTimeout: PATIENCE } };

  await step("the same work stores all that version 1 stored, under the same names", async () => {
    await runDeployment({ namespace: "shop", broker: { ...config.broker, ...shopOptions } });
    const state = await store.read();
    assert.deepEqual(store.names(state).sort(), store.names(shop).sort());
    assert.partialDeepStrictEqual(store.lasting(state), store.lasting(shop));
  });

  await store.plant(bare);
  await using bus = await open(config);
  const [billing, audit, morgue] = [recorder(), recorder(), recorder()];

  await step("the dead letters are listed whole, but for the one that was dropped", async () => {
    assert.deepEqual(await listed(config), LETTERS);
  });

  await step("each group gets what it was owed, whole, and nothing that it had done", async () => {
    await bus.serve(
      new Service("billing").listen("orders.placed", billing.listener),
      new Service("audit").listen("orders.>", audit.listener)
        .listen(LONG.pattern, () => {}, { group: LONG.group }),
      new Service("morgue").listen("dead.>", morgue.listener),
    );
    for (const topic of ["orders.placed", "dead.other"]) {
      await bus.publish(topic, 0, { id: "last" });
    }
    const [owed, all] = [events(/^(retrying|queued)/), events(/./)];
    assert.deepEqual(await billing.untilLast(owed.length), owed);
    assert.deepEqual(await audit.untilLast(all.length), all);
    assert.deepEqual(await morgue.untilLast(), []);
  });

  await step("a replay gives the events back whole, to their group alone", async () => {
    assert.deepEqual(
      await dead(config, "replay"),
      LETTERS.map(({ id }) => ({ id, outcome: "replayed" })),
    );
    await bus.publish("orders.placed", 0, { id: "last" });
    assert.deepEqual(await billing.untilLast(LETTERS.length), events(/^failed/));
    assert.deepEqual(await audit.untilLast(), []);
    assert.deepEqual(await listed(config), []);
  });

  await step("a tick that version 1 claimed is not published again", async () => {
    assert.deepEqual(await ticks(bus, TICK + 1000), ["billing/tick@2025-01-01T00:00:01.000Z"]);
  });

  await step("no group was made afresh under another name", async () => {
    await bus.close();
    const known = [...store.names(shop), ...store.names(bare)];
    const added = store.names(await store.read()).filter((name) => !known.includes(name));
    assert.deepEqual(added.filter((name) => !/dead.other/.test(name)), []);
  });
}
