// A Redis that forgets its claims must not let a second instance run a call.
import assert from "node:assert/strict";
import { connect, Service } from "../../mod.ts";
import { startBroker, startProxy } from "../brokers/mod.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { until } from "../support/until.ts";
import { type Cases, complaint, open, PATIENCE } from "./setup.ts";

interface Plan {
  readonly namespace: string;
  /** Whether Redis comes back with what it had before the call, as a lagging replica does. */
  readonly snapshot: boolean;
  /** Whether the second instance knows that it has lost Redis when it reads the call. */
  readonly aware: boolean;
}

async function runsOnce(url: string, { namespace, snapshot, aware }: Plan): Promise<void> {
  await using redis = await startBroker("rsmq", { config: "appendonly no" });
  await using link = await startProxy(redis.port);
  const through = (port: number) =>
    open({ url: url.split("?")[0], replies: `redis://127.0.0.1:${port}` }, namespace);
  await using first = await through(redis.port);
  await using second = await through(link.port);
  const runs: unknown[] = [];
  const service = () => new Service("pay").listen("charge", ({ body }) => (runs.push(body), body));
  await Promise.all([first.serve(service()), second.serve(service())]);
  if (snapshot) {
    await using plain = await plainRedis(`redis://127.0.0.1:${redis.port}`);
    await plain.save();
  }

  link.swallow();
  if (aware) {
    link.cut();
    await complaint(second, /replies are down/);
  }
  assert.equal(await first.request("charge", "before", { timeout: PATIENCE }), "before");
  await redis.restart();
  link.heal();
  link.cut();
  const dropped = () => JSON.stringify(second.complaints).includes("may have run");
  await until(() => dropped() || runs.length > 1, "the second instance's claim", PATIENCE);
  await first.close();
  assert.equal(await second.request("charge", "after", { timeout: PATIENCE }), "after");
  assert.deepEqual(runs, ["before", "after"]);
}

export const CLAIM_CASES: Cases = {
  "a call that waits for its claim does not run again when Redis restarts empty": (url) =>
    runsOnce(url, { namespace: "emptied", snapshot: false, aware: false }),
  "a call that is read while Redis is down does not run again on one that is behind": (url) =>
    runsOnce(url, { namespace: "behind", snapshot: true, aware: true }),

  async "a call runs once while two instances have different primaries, as in a failover"(url) {
    await using other = await startBroker("rsmq");
    await using bus = await open(url, "split");
    const replies = `redis://127.0.0.1:${other.port}`;
    await using stray = await open({ url: url.split("?")[0], replies }, "split");
    let runs = 0;
    const service = () => new Service("pay").listen("charge", () => ++runs);
    await Promise.all([bus.serve(service()), stray.serve(service())]);
    await bus.request("charge", 0, { timeout: PATIENCE });
    const dropped = () => JSON.stringify(stray.complaints).includes("another Redis");
    await until(() => dropped() || runs > 1, "the other instance's claim", PATIENCE);
    assert.equal(runs, 1);
  },

  async "a call runs though the first bus to reach Redis had a clock that is ahead"(url) {
    await using redis = await startBroker("rsmq");
    await using plain = await plainRedis(redis.url);
    const [, server] = /run_id:(\w+)/.exec(await plain.info("server"))!;
    await plain.set("waybill:claims:since", `${server} ${Date.now() + 3_600_000}`);
    const replies = `redis://127.0.0.1:${redis.port}`;
    await using bus = await connect({
      broker: { url: url.split("?")[0], replies, connectTimeout: PATIENCE },
      routes: { charge: { address: "skewed-charges" } },
    });
    await bus.serve(new Service("skewed").listen("charge", () => "paid"));
    assert.equal(await bus.request("charge", 0, { timeout: PATIENCE }), "paid");
  },
};
