import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { headers, plainClient } from "./plain_client.ts";

const PATIENT = { timeout: 10_000 };

brokerTest("nats", "a route's listener shares a plain client's queue group", async () => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  const [ours, theirs]: number[][] = [[], []];
  plain.subscribe("jobs", { queue: "workers", callback: (_, job) => void theirs.push(job.json()) });
  await using bus = await loggedBus(broker.url, {
    routes: {
      jobs: { address: "jobs", queueGroup: "workers" },
      bad: { address: "bad", queueGroup: "two words" },
    },
  });
  await bus.serve(new Service("s").listen<number>("jobs", ({ body }) => void ours.push(body)));
  const sent = Array.from({ length: 200 }, (_, n) => n);
  for (const n of sent) plain.publish("jobs", `${n}`);
  await until(() => ours.includes(199) || theirs.includes(199), "the last job");
  await plain.flush();
  await until(() => ours.length > 0 && ours.length + theirs.length >= 200, "every job");
  assert.deepEqual([...ours, ...theirs].sort((a, b) => a - b), sent);

  await bus.serve(new Service("other").listen("jobs", () => {}));
  assert.deepEqual(bus.entries.find(({ queueGroup }) => queueGroup)?.groups, ["s", "other"]);
  await assert.rejects(bus.serve(new Service("bad").listen("bad", () => {})), { code: "config" });
});

brokerTest(
  "nats",
  "a queue group needs an address, and a wildcard listener then runs once",
  async () => {
    await using broker = await startBroker("nats");
    const open = (route: object) => loggedBus(broker.url, { routes: { "orders.paid": route } });
    await assert.rejects(open({ queueGroup: "q" }), {
      code: "config",
      message: /needs an address/,
    });
    await using bus = await open({ address: "shop.paid", queueGroup: "q" });
    const seen: unknown[] = [];
    await bus.serve(new Service("s").listen("orders.*", ({ body }) => void seen.push(body)));
    await bus.publish("orders.paid", "first", { key: "k" });
    await bus.publish("orders.placed", "last", { key: "k" });
    await until(() => seen.includes("last"), "the last event");
    assert.deepEqual(seen, ["first", "last"]);
  },
);

brokerTest("nats", "text goes out and JSON comes back, with no headers either way", async () => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  plain.subscribe("theirs.*", {
    callback: (_, call) => void call.respond(call.string() && `{"got":"${call.string()}"}`),
  });
  await plain.flush();
  await using bus = await loggedBus(broker.url, {
    routes: { "theirs.text": { codec: "text" }, ">": { codec: "text", replyCodec: "json" } },
  });
  await bus.serve(new Service("s").listen("ours", ({ body }) => ({ got: body })));
  assert.deepEqual(await bus.request("theirs.json", "tea"), { got: "tea" });
  assert.deepEqual((await plain.request("ours", "tea", PATIENT)).json(), { got: "tea" });
  assert.equal(await bus.request("theirs.text", ""), "");
});

brokerTest("nats", "a reply too large for the server is the service's fault", async () => {
  await using broker = await startBroker("nats", { config: "max_payload: 2000" });
  using http = reservePort();
  await using bus = await loggedBus(broker.url, { http: { port: http.port } });
  await bus.serve(
    new Service("s")
      .listen("big", () => "x".repeat(3000))
      .route("GET", "/reply", (_, context) => context.request("big"))
      .route("GET", "/call", (_, context) => context.request("big", "x".repeat(3000))),
  );
  for (const [path, status] of [["reply", 500], ["call", 413]]) {
    const response = await fetch(`http://127.0.0.1:${http.port}/${path}`);
    await response.body?.cancel();
    assert.equal(response.status, status);
  }
});

brokerTest("nats", "a plain client's Nats-Msg-Id is kept, and a repeat is warned of", async () => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  await using bus = await loggedBus(broker.url);
  await bus.serve(new Service("s").listen("t", ({ headers }) => headers));
  const sent = headers();
  sent.append("Nats-Msg-Id", "7");
  for (const value of ["a", "b"]) sent.append("tag", value);
  const answer = await plain.request("t", "1", { ...PATIENT, headers: sent });
  assert.deepEqual(answer.json(), { "nats-msg-id": "7", tag: "a, b" });
  assert.equal((await bus.logged("header altered")).header, "tag");
});

brokerTest("nats", "a request that reaches a batch listener is logged as dropped", async () => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  await using bus = await loggedBus(broker.url);
  await bus.serve(new Service("s").listenBatch("t", () => {}, { size: 2, wait: 10 }));
  plain.publish("t", "1", { reply: "somewhere" });
  assert.match(`${(await bus.logged("messages dropped")).reason}`, /batch listener/);
});
