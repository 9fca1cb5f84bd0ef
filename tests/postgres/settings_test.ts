import assert from "node:assert/strict";
import client from "npm:postgres@^3.4.7";
import { postgres } from "../../examples/postgres/mod.ts";
import { connect, Service } from "../../mod.ts";
import { brokerTest, startBroker, startProxy } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

brokerTest("postgres", "postgres: what users write", async ({ step }) => {
  await using broker = await startBroker("postgres");
  const open = (config) => connect({ adapters: { postgres }, broker: broker.url, ...config });
  const sql = client(broker.url, { max: 1 });
  await using _ = { [Symbol.asyncDispose]: () => sql.end() };
  const tenant = broker.url.replace("waybill@", "tenant@");

  await step("a user who may not create a schema fills the one that was made for it", async () => {
    await sql`create role tenant login`;
    await sql`create schema waybill authorization tenant`;
    await sql`alter role tenant set default_transaction_isolation = 'serializable'`;
    const buses = await Promise.all([1, 2, 3].map(() => open({ broker: tenant })));
    for (const bus of buses) await bus.close();
    assert.equal((await sql`select from waybill.events`).length, 0);
  });

  await step("a login that is refused on reconnection is logged, and tried again", async () => {
    await using bus = await loggedBus(tenant, { adapters: { postgres } });
    await sql`alter role tenant nologin`;
    await sql`select pg_terminate_backend(pid) from pg_stat_activity where usename = 'tenant'`;
    assert.match(JSON.stringify(await bus.logged("cannot reconnect")), /not permitted to log in/);
    await sql`alter role tenant login`;
    await bus.publish("unheard");
  });

  await step("a plain client's null or misspelt topic is refused, not passed over", async () => {
    for (const given of ["null, 't', ''", "'', null, ''", "'', 't', null", "'', 'a b', ''"]) {
      await assert.rejects(sql.unsafe(`select waybill.publish(${given})`), /publish needs/);
    }
    await using bus = await open();
    const seen = [];
    await bus.serve(new Service("s").listen("bare", ({ body }) => void seen.push(body)));
    await sql`select waybill.publish('', 'bare', '7', null)`;
    assert.equal(await until(() => seen[0], "the event with null for headers"), 7);
  });

  await step("large events are taken a few at a time, until prefetch is full", async () => {
    await using bus = await open();
    let begun = 0;
    const counted = Promise.withResolvers<void>();
    const service = new Service("s").listen("large", () => (begun++, counted.promise));
    await (await bus.serve(service)).stop();
    for (let n = 0; n < 12; n++) await bus.publish("large", new Uint8Array(900_000));
    await bus.serve(service);
    await until(() => begun === 12, "all twelve to be running");
    const takes = await sql`select count(*)::int from waybill.events where topic = 'large'
      group by xmin::text order by 1`;
    counted.resolve();
    assert.deepEqual(takes.map(({ count }) => count), [2, 5, 5]);
  });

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

  await step("why a server cannot be reached again is logged", async () => {
    await using proxy = await startProxy(broker.port);
    const url = broker.url.replace(`${broker.port}`, `${proxy.port}`);
    await using bus = await loggedBus(url, { adapters: { postgres } });
    await proxy.stop();
    const { level, error } = await bus.logged("cannot reconnect");
    assert.equal(level, "warn");
    assert.match(error, /ECONNREFUSED/);
  });
});
