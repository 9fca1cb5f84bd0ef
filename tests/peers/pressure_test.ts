import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { Service } from "../../mod.ts";
import { startProxy } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { peersTest } from "./site.ts";

peersTest("a full listener holds back its events, and no call or other listener", async (here) => {
  const gate = Promise.withResolvers<void>();
  const seen: number[] = [];
  const service = new Service("s").listen("ask", () => "fine").listen("other", () => {});
  await here.serve(
    0,
    service.listen<Uint8Array>("t", async ({ body }) => {
      await gate.promise;
      seen.push(body[0]);
    }),
  );
  const client = await here.open();
  const numbers = Array.from({ length: 80 }, (_, n) => n);
  let confirmed = 0;
  const sends = numbers.map((n) =>
    client.publish("t", new Uint8Array(1_000_000).fill(n), { key: "k" }).then(() => confirmed++)
  );
  try {
    // A listener is full at 64 MiB.
    await until(() => confirmed >= 68, () => `68 confirmations; saw ${confirmed}`);
    assert.equal(await client.request("ask"), "fine");
    await client.publish("other");
    assert.equal(confirmed, 68);
  } finally {
    gate.resolve();
  }
  await Promise.all(sends);
  await until(() => seen.length === numbers.length, "every event");
  assert.deepEqual(seen, numbers);
});

peersTest("garbage closes its own connection, and a mute client delays nobody", async (here) => {
  const server = await here.serve(0, new Service("s").listen("ask", () => "fine"));
  const client = await here.open();
  assert.equal(await client.request("ask"), "fine");
  const [mute, rude] = [0, 1].map(() =>
    connect(here.ports[0], "127.0.0.1").on("error", () => {}).resume()
  );
  try {
    await Promise.all([once(mute, "connect"), once(rude, "connect")]);
    rude.write(new Uint8Array(4096).fill(0xfe));
    await until(() => rude.destroyed, "the connection to be closed");
    await server.serve(new Service("late").listen("late", () => "late"));
    assert.deepEqual([await client.request("ask"), await client.request("late")], ["fine", "late"]);
    assert.ok(!client.entries.some(({ text }) => text === "peer is gone"));
  } finally {
    mute.destroy();
    rude.destroy();
  }
});

peersTest("a peer that freezes keeps no listener from starting or stopping", async (here) => {
  const server = await here.serve(0, new Service("s").listen("ask", () => "fine"));
  await using proxy = await startProxy(here.ports[0]);
  const frozen = await here.open(here.urls[0].replace(/\d+$/, `${proxy.port}`));
  const client = await here.open();
  assert.equal(await frozen.request("ask"), "fine");
  proxy.swallow();
  const served = await server.serve(new Service("late").listen("late", () => "late"));
  assert.equal(await client.request("late"), "late");
  await served.stop();
  await assert.rejects(client.request("late"), { code: "no_listener" });
});

peersTest("an event caught by a lost link is sent again, or its sender is told", async (here) => {
  const seen: unknown[] = [];
  await here.serve(0, new Service("s").listen("t", ({ body }) => void seen.push(body)));
  await using proxy = await startProxy(here.ports[0]);
  const url = here.urls[0].replace(/\d+$/, `${proxy.port}`);
  const [patient, hasty] = [await here.open(url), await here.open({ url, sendTimeout: 1500 })];
  await patient.publish("t", 1);
  proxy.swallow();
  const caught = patient.publish("t", 2);
  proxy.cut();
  proxy.heal();
  await caught;
  await hasty.publish("t", 3);
  await until(() => seen.includes(3), "the last event");
  assert.deepEqual(new Set(seen), new Set([1, 2, 3]));
  proxy.swallow();
  const stranded = hasty.publish("t", 4);
  await proxy.stop();
  await assert.rejects(stranded, { code: "unavailable" });
});

peersTest("a broadcast that is cut off before it is confirmed is logged", async (here) => {
  await here.serve(0, new Service("s").listen("news", () => {}, { broadcast: true }));
  await using proxy = await startProxy(here.ports[0]);
  const client = await here.open(here.urls[0].replace(/\d+$/, `${proxy.port}`));
  await client.publish("news");
  proxy.swallow();
  const sent = client.publish("news");
  await new Promise((turned) => setTimeout(turned));
  proxy.cut();
  await sent;
  const { count, reason } = await client.logged("messages dropped");
  assert.deepEqual([count, /broadcast listener/.test(reason)], [1, true]);
});
