import assert from "node:assert/strict";
import { run } from "../../mod.ts";
import { brokerTest, reservePort, sharedBroker } from "../brokers/mod.ts";

const SERVICES = new URL("dry_run_services.ts", import.meta.url);

async function start(config, dryRun = true) {
  await using owned = new AsyncDisposableStack();
  const { port } = owned.use(reservePort());
  const admin = { port, dryRun };
  owned.use(await run(SERVICES, { config: { ...config, admin, log: { write() {} } } }));
  return Object.assign(owned.move(), {
    metrics: async () => await (await fetch(`http://127.0.0.1:${port}/metrics`)).text(),
    state: async () => await (await fetch(`http://127.0.0.1:${port}/api/state`)).json(),
    async post(topic, order, headers = {}) {
      const body = typeof order === "string" ? order : JSON.stringify(order);
      const url = `http://127.0.0.1:${port}/dry-run/${topic}`;
      const response = await fetch(url, { method: "POST", body, headers });
      return { status: response.status, ...await response.json() };
    },
  });
}

async function movesNothing(config) {
  await using admin = await start(config);
  const order = { body: 7, headers: { from: "me" }, group: "billing" };
  const { status, outcome, reply, sent } = await admin.post("orders.placed", order);
  assert.deepEqual([status, outcome, reply], [200, "handled", ["stand-in", "me"]]);
  assert.deepEqual(sent.map(({ topic, body }) => [topic, body]), [["paid", 7]]);
  const { listeners, brokers } = await admin.state();
  assert.deepEqual([listeners.map(({ handled }) => handled), brokers[0].sent], [[0, 0], 0]);
  assert.doesNotMatch(await admin.metrics(), /^orders_total/m);
}

Deno.test("a dry run moves no live figure", () => movesNothing({}));

Deno.test("a dry run reaches a thread", () => movesNothing({ runtime: { threads: 1 } }));

brokerTest("shared:nats", "a dry run reaches a process", async () => {
  await using broker = await sharedBroker("nats");
  const namespace = crypto.randomUUID();
  await movesNothing({ broker: broker.url, namespace, runtime: { processes: 1 } });
});

Deno.test("a dry run that cannot be done is refused with the cause", async () => {
  await using admin = await start({});
  const refusals = [
    ["orders.placed", {}, /several listeners.*"group"/],
    ["orders.paid", "{", /send a JSON object/],
    ["orders.paid", { bdy: 1 }, /did you mean "body"/],
    ["orders.paid", { send: "false" }, /"send" must be true or false/],
    ["orders.paid", { headers: { a: 1 } }, /string/],
    ["orders.paid", { timeout: "2m" }, /at most/],
    ["orders.*", {}, /a topic is/],
  ] as const;
  for (const [topic, order, cause] of refusals) {
    const { status, error } = await admin.post(topic, order);
    assert.match(error.message, cause);
    assert.equal(status, 400);
  }
  assert.equal((await admin.post("other", {})).error.code, "no_listener");
  assert.equal((await admin.post("orders.paid", {}, { origin: "http://a.example" })).status, 403);
});

Deno.test("there is no dry run unless the config asks for it", async () => {
  await using admin = await start({}, false);
  assert.equal((await admin.post("orders.paid", {})).status, 404);
});
