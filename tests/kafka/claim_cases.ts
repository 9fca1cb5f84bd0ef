// A Redis that forgets its claims must not let a second instance run a call.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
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
};
