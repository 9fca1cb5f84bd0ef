import assert from "node:assert/strict";
import { postgres } from "../../examples/postgres/mod.ts";
import { connect, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";

brokerTest("postgres", "postgres: what users write", async ({ step }) => {
  await using broker = await startBroker("postgres");
  const open = (config) => connect({ adapters: { postgres }, broker: broker.url, ...config });

  await step("text that looks like SQL arrives as it was sent", async () => {
    const text = `'); select 1; -- $$ $1 \\ " %_ \0 é`;
    const seen = [];
    await using bus = await open();
    await bus.serve(new Service("s").listen("t", ({ body, key, headers }) => {
      seen.push([body, key, headers.note]);
      return body;
    }));
    const options = { key: text, headers: { note: text } };
    await bus.publish("t", text, options);
    assert.equal(await bus.request("t", text, options), text);
    await until(() => seen.length === 2, "the event and the call");
    assert.deepEqual(seen, [[text, text, text], [text, text, text]]);
  });

  await step("an unknown user or database is refused, with the cause", async () => {
    await assert.rejects(open({ broker: broker.url.replace("waybill@", "stranger@") }), {
      code: "unauthorized",
      message: /role .* does not exist/,
    });
    await assert.rejects(open({ broker: `${broker.url}_absent` }), {
      code: "config",
      message: /postgres_absent/,
    });
  });

  await step("a route's address is refused", async () => {
    await using bus = await open({ routes: { t: { address: "jobs" } } });
    const refusal = { code: "config", message: /remove address/ };
    await assert.rejects(bus.publish("t"), refusal);
    await assert.rejects(bus.request("t"), refusal);
    await assert.rejects(bus.serve(new Service("s").listen("t", () => {})), refusal);
  });
});
