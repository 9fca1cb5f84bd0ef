import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { poisonEvent } from "../crash/cases.ts";
import { crashSite } from "../crash/crash_site.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { startJetStream } from "./setup.ts";

/** All but the stream of crash counts. */
const RESTRICTED = `authorization { users: [{ user: ann, password: sesame, permissions: {
  publish: { deny: ["$JS.API.STREAM.CREATE.waybill-crashes", "waybill:crashes.>"] }
} }] }`;

const signedIn = (url) => url.replace("://", "://ann:sesame@");

/** Has `count` events on `topic` handed out and given back, `times` over. */
async function wear(bus, topic, count, times) {
  for (let life = 0; life < times; life++) {
    let started = 0;
    const service = new Service("shop")
      .listen(topic, () => (started++, new Promise(() => {})), { concurrency: count });
    const running = await bus.serve(service);
    if (life === 0) { for (let n = 0; n < count; n++) await bus.publish(topic, n); }
    await until(() => started > 0, "a run");
    await running.stop();
  }
}

brokerTest("jetstream", "clean stops leave no crash counts behind", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url, { grace: 100 });
  await wear(bus, "order", 3, 3);
  const stored = async () => (await server.api("STREAM.INFO.waybill-crashes")).state;
  await until(async () => (await stored()).messages === 0, "the counts to go");
  assert.ok((await stored()).last_seq > 0);
});

brokerTest("jetstream", "where no count can be stored, deliveries end a crash loop", async () => {
  // The subjects of counts have three words, and those of this site's events and letters two.
  const config = RESTRICTED.replace(/deny: \[.*\]/, 'deny: "*.*.*"');
  await using broker = await startBroker("jetstream", { config });
  await using site = await crashSite(signedIn(broker.url), 1000);
  await poisonEvent(site);
});

brokerTest("jetstream", "an event that waits to run alone holds no slot", async () => {
  await using broker = await startBroker("jetstream", { config: RESTRICTED });
  await using bus = await loggedBus(signedIn(broker.url), { grace: 100 });
  await wear(bus, "order", 6, 8);
  await bus.logged("crashes cannot be counted");
  let running = 0, most = 0;
  const answers = [];
  await bus.serve(new Service("shop").listen("order", async ({ kind }) => {
    if (kind === "request") return "in stock";
    most = Math.max(most, ++running);
    answers.push(await bus.request("order").catch((error) => error.code));
    running--;
  }, { concurrency: 2 }));
  await until(() => answers.length === 6, "six answers");
  assert.deepEqual([most, answers], [1, Array(6).fill("in stock")]);
});
