import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { startRedis } from "./setup.ts";

brokerTest(
  "rsmq",
  "calls and replies that cannot be delivered are counted in the log",
  async () => {
    await using server = await startRedis();
    await using bus = await loggedBus(server.url);
    await bus.serve(new Service("s").listen("ask", () => "fine"));
    const [calls] = await server.redis.pubsub("CHANNELS", "rsmq:call:*");
    const [inbox] = await server.redis.pubsub("CHANNELS", "waybill:inbox:*");
    const head = JSON.stringify(["ask nowhere", {}, 0]);
    const withNoWayBack = `\0\0\0${String.fromCharCode(head.length)}${head}`;
    for (const message of ["garbage", "garbage", "@evicted", withNoWayBack]) {
      await server.redis.publish(calls, message);
    }
    await server.redis.publish(inbox, "garbage");

    const lines = () => bus.entries.filter(({ text }) => text === "messages dropped");
    await until(() => lines().length >= 4, "a line for each reason");
    assert.equal(await bus.request("ask"), "fine");
    await bus.close();
    const total = (reason) =>
      lines().filter((line) => reason.test(line.reason)).reduce((sum, { count }) => sum + count, 0);
    const reasons = [/channel for calls/, /evicted/, /no valid address/, /channel for replies/];
    assert.deepEqual(reasons.map(total), [2, 1, 1, 1]);
  },
);
