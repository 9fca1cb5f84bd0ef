// What Redis refuses for one queue, key or event must leave the others alone.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startRedis } from "./setup.ts";

const codeOf = (sent: Promise<unknown>) => sent.then(() => "stored", ({ code }) => code);

brokerTest("rsmq", "one refusal holds up nothing else", async ({ step }) => {
  await using server = await startRedis();
  const { url, redis } = server;
  const allow = (...rules: string[]) =>
    redis.acl("SETUSER", "ann", "reset", "resetchannels", "on", ">sesame", "+@all", ...rules);
  const ann = { url, user: "ann", password: "sesame" };
  const routes = Object.fromEntries(["open", "closed", "readable"].map((address) => [address, {
    address,
  }]));
  const OPEN = ["~rsmq:waybill:*", "~rsmq:QUEUES", "~rsmq:open*", "&*"];

  await step("a queue that the user may not touch fails only its own events", async () => {
    await allow(...OPEN);
    await using bus = await loggedBus(ann, { routes });
    const sent = ["open", "closed", "open"].map((topic) => codeOf(bus.publish(topic, 1)));
    assert.deepEqual(await Promise.all(sent), ["stored", "unauthorized", "stored"]);
    assert.equal(await redis.zcard("rsmq:open"), 2);
  });

  const tooOld = /redis_version:6/.test(await redis.info("server"));
  await step({
    name: `so does one that it may only read${tooOld ? " (skipped: it needs Redis 7)" : ""}`,
    ignore: tooOld,
    async fn() {
      await redis.hset("rsmq:readable:Q", "vt", 30);
      await allow(...OPEN, "%R~rsmq:readable*");
      await using bus = await loggedBus(ann, { routes });
      const sent = ["readable", "open"].map((topic) => codeOf(bus.publish(topic, 1)));
      assert.deepEqual(await Promise.all(sent), ["unauthorized", "stored"]);
    },
  });

  await step("so does a topic whose index has the wrong type", async () => {
    await redis.set("rsmq:waybill::groups:odd", "mine");
    await using bus = await loggedBus(url, { routes });
    const sent = ["odd", "open"].map((topic) => codeOf(bus.publish(topic, 1)));
    assert.deepEqual(await Promise.all(sent), ["config", "stored"]);
  });

  await step("a bus reconnects though one listener's key and channel are refused", async () => {
    await allow("~*", "&*");
    await using bus = await loggedBus(ann);
    const kept = recorder("kept");
    await bus.serve(new Service("lost").listen("lost", () => {}));
    await bus.serve(kept.service);
    await redis.set("rsmq:waybill::calls:lost", "mine");
    const channels = await redis.pubsub("CHANNELS") as string[];
    const others = channels.filter((name) => !name.includes("lost")).map((name) => `&${name}`);
    await redis.multi().acl("SETUSER", "ann", "resetchannels", ...others)
      .client("KILL", "USER", "ann").exec();
    await bus.logged("broker is back");
    await bus.publish("kept", 1);
    await bus.request("kept", 2);
    assert.deepEqual((await kept.bodies(2)).sort(), [1, 2]);
    await bus.logged("senders cannot be told of a listener");
    await allow("~*", "&*");
    const all = async () => (await redis.pubsub("CHANNELS")).length === channels.length;
    await until(all, "the refused channel to be subscribed to");
  });

  await step("a body that is too long for Redis takes no other event with it", async () => {
    await redis.config("SET", "proto-max-bulk-len", "1mb");
    await redis.del("rsmq:open");
    const config = { routes, limits: { body: 2_000_000 } };
    await using bus = await loggedBus({ url, sendTimeout: 1000 }, config);
    const sent = [1, new Uint8Array(1_100_000)].map((body) => codeOf(bus.publish("open", body)));
    const [small, large] = await Promise.all(sent);
    assert.equal(small, "stored");
    assert.notEqual(large, "stored");
    assert.equal(await redis.zcard("rsmq:open"), 1);
  });
});
