// The Redis for replies, when it is full, restricted, or watched by a Sentinel.
import assert from "node:assert/strict";
import { type Bus, Service } from "../../mod.ts";
import { startBroker } from "../brokers/mod.ts";
import { startRedis } from "../rsmq/setup.ts";
import { plainRedis } from "../support/plain_redis.ts";
import { until } from "../support/until.ts";
import { type Cases, open, PATIENCE } from "./setup.ts";

const kafkaOnly = (url: string) => url.split("?")[0];

async function serveEcho(bus: Bus): Promise<unknown[]> {
  const runs: unknown[] = [];
  await bus.serve(new Service("echo").listen("echo", ({ body }) => (runs.push(body), body)));
  return runs;
}

export const REPLIES_CASES: Cases = {
  async "while Redis refuses the subscription for replies, a call fails with the cause"(url) {
    await using server = await startRedis({ config: "user app on >sesame ~* &* +@all" });
    const replies = `redis://app:sesame@127.0.0.1:${server.port}`;
    await using bus = await open({ url: kafkaOnly(url), replies }, "refused");
    const runs = await serveEcho(bus);
    // Every version refuses it for this. Version 8 also does when it is full.
    await server.redis.call("acl", "setuser", "app", "resetchannels");
    const refused = () => JSON.stringify(bus.complaints).includes("refuses a subscription");
    await until(refused, "the refusal", PATIENCE);
    await assert.rejects(bus.request("echo", "refused", { timeout: PATIENCE }), {
      code: "unauthorized",
      message: /no reply could arrive.*NOPERM/,
    });
    await server.redis.call("acl", "setuser", "app", "allchannels");
    const answered = () => bus.request("echo", "accepted", { timeout: PATIENCE }).catch(() => {});
    await until(answered, "an answer", PATIENCE);
    assert.deepEqual(runs, ["accepted"]);
  },

  async "a Redis user with no right to INFO or to the age of the claims can still call"(url) {
    const rights = "~waybill:* &waybill:* +@connection +@pubsub +@scripting +setbit +pexpire";
    await using redis = await startBroker("rsmq", { config: `user app on >sesame ${rights}` });
    const replies = `redis://app:sesame@127.0.0.1:${redis.port}`;
    await using bus = await open({ url: kafkaOnly(url), replies }, "restricted");
    await serveEcho(bus);
    assert.equal(await bus.request("echo", 1, { timeout: PATIENCE }), 1);
  },

  async "replies find their Redis through a Sentinel, and follow its failover"(url) {
    const config = "repl-diskless-sync-delay 0";
    await using primary = await startRedis({ config });
    await using replica = await startRedis({ config });
    await replica.redis.replicaof("127.0.0.1", primary.port);
    const linked = async () => (await replica.redis.info()).includes("master_link_status:up");
    await until(linked, "the replica", PATIENCE);
    await using sentinel = await startBroker("rsmq", {
      config: `sentinel monitor main 127.0.0.1 ${primary.port} 1\nrequirepass barley`,
      args: ["--sentinel"],
    });
    const address = `127.0.0.1:${sentinel.port}`;
    const listed = `${kafkaOnly(url)}?replies=redis://${address},${address}`;
    await assert.rejects(open(listed), { code: "config", message: /as "repliesSentinel"/ });
    await assert.rejects(open({ url: listed, repliesSentinelPassword: "barley" }), {
      code: "config",
      message: /repliesSentinelPassword needs "repliesSentinel"/,
    });

    const broker = { url: listed, repliesSentinel: "main", repliesSentinelPassword: "barley" };
    await using worker = await open(broker, "watched");
    await using caller = await open(broker, "watched");
    const runs = await serveEcho(worker);
    assert.equal(await caller.request("echo", "before", { timeout: PATIENCE }), "before");

    await using plain = await plainRedis(`redis://:barley@${address}`);
    const failOver = () => plain.call("sentinel", "failover", "main").catch(() => false);
    await until(failOver, "the Sentinel to know the replica", PATIENCE);
    async function moved(): Promise<boolean> {
      // A Sentinel closes the connections of a server that it promotes.
      await using promoted = await plainRedis(replica.url);
      return (await promoted.pubsub("CHANNELS", "waybill:inbox:*")).length === 2;
    }
    await until(() => moved().catch(() => false), "both buses to be on the new primary", PATIENCE);
    assert.equal(await caller.request("echo", "after", { timeout: PATIENCE }), "after");
    assert.deepEqual(runs, ["before", "after"]);
  },
};
