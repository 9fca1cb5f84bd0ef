import assert from "node:assert/strict";
import { type Bus, Reject, Service } from "../../../mod.ts";
import { failure, later, range, utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually, LEASE, PATIENCE, pause } from "../waiting.ts";
import type { World } from "../world.ts";

export const outage: Subject = new Subject("outage");
const restarting = outage.with("restart");

/** Whatever a bus does in these cases, it waits for the broker to come back. */
const PATIENT = { sendTimeout: 4 * PATIENCE };

/** Only sends that must fail rely on it. */
const IMPATIENT = { sendTimeout: 2_000 };

function logged(world: World, bus: Bus, wanted: string) {
  return world.logOf(bus).find(({ text }) => text === wanted);
}

restarting.test("it is logged, and every kind of subscription comes back", async (world) => {
  const seen = new Seen<string>();
  const worker = await world.serve(
    new Service("s")
      .listen("plain", (message) => seen.add(message.topic))
      .listen("wild.*", (message) => seen.add(message.topic))
      .listen("all", (message) => seen.add(message.topic), { broadcast: true })
      .listen("count", async function* () {
        yield* range(3);
      }),
  );
  const client = await world.connect();
  await world.outage(async () => {
    for (const bus of [worker, client]) {
      assert.equal((await logged(world, bus, "broker is down")).level, "warn");
    }
  });
  for (const bus of [worker, client]) await logged(world, bus, "broker is back");
  for (const name of ["plain", "wild.new", "all"]) await client.publish(name);
  await seen.unordered(["plain", "wild.new", "all"]);
  assert.deepEqual(await Array.fromAsync(client.stream("count")), range(3));
});

restarting.test("sends wait for the broker, and then go in order", async (world) => {
  const seen = new Bodies();
  const bus = await world.serve(
    new Service("s").listen("t", seen.listener).listen("ask", () => "fine"),
    PATIENT,
  );
  let sends: Promise<unknown>[] = [];
  await world.outage(async () => {
    await logged(world, bus, "broker is down");
    sends = range(100).map((n) => later(bus.publish("t", n, { key: "k" })));
    sends.push(later(bus.request("ask", 1, { timeout: "1h" })));
  });
  assert.equal((await Promise.all(sends)).at(-1), "fine");
  await seen.exactly(range(100));
});

restarting.test("past sendTimeout a send fails with unavailable, and is never sent", async (world) => {
  const seen = new Bodies();
  const bus = await world.serve(new Service("s").listen("t", seen.listener), IMPATIENT);
  await world.outage(async () => {
    await logged(world, bus, "broker is down");
    await Promise.all([
      failure(bus.publish("t", "event", { key: "k" }), "unavailable"),
      failure(bus.request("t", "call", { timeout: "1h" }), "unavailable"),
    ]);
  });
  await logged(world, bus, "broker is back");
  // A broker may take connections for longer than this bus's patience before it takes events.
  const confirmed = () => bus.publish("t", "last", { key: "k" }).then(() => true, () => false);
  await eventually(confirmed, "an event to be confirmed");
  await seen.find((body) => body === "last");
  assert.deepEqual(seen.items.filter((body) => body !== "last"), []);
});

restarting.test("a bus closes while its broker is down", async (world) => {
  const bus = await world.serve(new Service("s").listen("t", () => {}), { ...PATIENT, grace: 200 });
  await world.outage(async () => {
    await logged(world, bus, "broker is down");
    const waiting = later(bus.publish("t"));
    await bus.close();
    await failure(waiting, "closed", "unavailable");
  });
});

restarting.test("connecting fails with unavailable", async (world) => {
  await world.outage(async () => {
    const { message } = await failure(world.connect({ connectTimeout: 500 }), "unavailable");
    assert.doesNotMatch(message, /\n/);
  });
});

restarting.test("connecting waits for a broker that is starting", async (world) => {
  let connecting!: Promise<Bus>;
  await world.outage(async () => {
    connecting = later(world.connect({ connectTimeout: 4 * PATIENCE, ...PATIENT }));
    await pause(500);
  });
  const bus = await connecting;
  await bus.serve(new Service("s").listen("ask", () => "fine"));
  assert.equal(await bus.request("ask"), "fine");
});

outage.with("restart", "durable").test(
  "confirmed events and dead letters outlive the broker",
  async (world) => {
    const handled = new Set();
    const service = new Service("s").listen("t", ({ body }) => void handled.add(body));
    await (await world.serve(service)).close();
    const client = await world.connect();
    await Promise.all(range(200).map((n) => client.publish("t", n)));
    await client.publish("dead.s", utf8("kept"));
    await world.outage(() => Promise.resolve());
    await world.serve(service);
    await eventually(() => handled.size === 200, () => `200 events; saw ${handled.size}`);
    assert.deepEqual((await (await world.deadLetters("s")).first()).body, utf8("kept"));
  },
);

outage.with("restart", "durable").test(
  "what a listener publishes or rejects meanwhile is not lost",
  async (world) => {
    const [started, out, dead, down] = [new Bodies(), new Bodies(), new Bodies(), world.gate()];
    const service = new Service("s")
      .listen("out", out.listener)
      .listen("dead.s", dead.listener)
      .listen("t", async (message, context) => {
        started.listener(message);
        await down.opened;
        if (message.body === "bad") throw new Reject("refused");
        context.publish("out", "result");
      }, { retry: { attempts: 1_000, maxDelay: 200 } });
    const bus = await world.serve(service, { ...IMPATIENT, lease: LEASE });
    const client = await world.connect(PATIENT);
    for (const body of ["good", "bad"]) await client.publish("t", body);
    await eventually(() => new Set(started.items).size === 2, "both events to start");
    await world.outage(async () => {
      await logged(world, bus, "broker is down");
      down.open();
      // Once this has failed, so have the listeners' first sends.
      await failure(bus.publish("other"), "unavailable");
      await pause(100);
    });
    assert.equal(await out.first(), "result");
    assert.deepEqual(await dead.first(), utf8('"bad"'));
  },
);
