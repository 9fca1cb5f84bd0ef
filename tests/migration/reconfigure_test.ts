import assert from "node:assert/strict";
import { type Config, connect, resource, run, Service } from "../../mod.ts";
import { adminPort } from "../admin/admin_port.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { CLI, LIBRARY } from "../cli/waybill.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { withoutVersionWarning } from "../support/version_warning.ts";

const memory = () => `memory://${crypto.randomUUID()}`;
const quiet = { log: { write() {} } };

/** A bus whose log is kept, and whose `move` changes only the keys it is given. */
async function movable(config: Config) {
  const entries = [];
  const rest = { ...config, broker: undefined, brokers: undefined, routes: undefined };
  const log = { level: "debug", write: (entry) => void entries.push(entry) } as const;
  const bus = await connect({ ...config, log });
  return Object.assign(bus, {
    move: (next: Config) => bus.reconfigure({ ...rest, ...next, log }),
    said: (text: string) => entries.filter((entry) => entry.text === text),
    warnings: () =>
      entries.filter(({ level, text }) =>
        ["warn", "error"].includes(level) && withoutVersionWarning(text)
      ),
  });
}

function steps(from: string, to: string): Config[] {
  const brokers = { from, to };
  return [
    { brokers, routes: { ">": { broker: "from", alsoListen: ["to"] } } },
    { brokers, routes: { ">": { broker: "to", alsoListen: ["from"] } } },
    { broker: to },
  ];
}

async function movesUnderLoad(from: string, to: string) {
  const namespace = `n${crypto.randomUUID().slice(0, 8)}`;
  await using server = await movable({ broker: from, namespace });
  await using client = await movable({ broker: from, namespace });
  const seen = [];
  await server.serve(
    new Service("shop").listen("placed", ({ body }) => void seen.push(body))
      .listen("double", ({ body }) => body * 2),
  );
  let sent = 0, going = true;
  const load = (async () => {
    for (; going; sent++) {
      await client.publish("placed", sent);
      assert.equal(await client.request("double", sent), sent * 2);
      await new Promise((resolve) => setTimeout(resolve));
    }
  })();
  try {
    for (const step of steps(from, to)) {
      for (const bus of [server, client]) {
        await bus.move(step);
        const then = sent;
        await Promise.race([load, until(() => sent > then + 5, "more load")]);
      }
    }
  } finally {
    going = false;
    await load;
  }
  await until(() => seen.length >= sent, "every event");
  assert.deepEqual(seen.sort((a, b) => a - b), Array.from({ length: sent }, (_, n) => n));
  assert.deepEqual([...server.warnings(), ...client.warnings()], []);
}

Deno.test("the three steps lose nothing in memory", () => movesUnderLoad(memory(), memory()));

Deno.test("a reload that cannot work says why, and changes nothing", async () => {
  using port = reservePort();
  const broker = memory();
  await using bus = await movable({ broker });
  await using other = await connect({ broker });
  await bus.serve(new Service("s").listen("ping", () => "pong"));
  for (
    const [config, code, message] of [
      [{ broker: memory(), routes: { ping: "nowhere" } }, "config", /nowhere/],
      [{ brokers: { a: memory() }, routes: { other: "a" } }, "config", /listen to ping: no route/],
      [{}, "config", /names no broker/],
      [
        { broker: `nats://me:hunter2@127.0.0.1:${port.port}` },
        "unavailable",
        /^(?!.*hunter2)Cannot/,
      ],
    ] as const
  ) {
    await assert.rejects(bus.move(config), { code, message });
    assert.deepEqual([await bus.request("ping"), await other.request("ping")], ["pong", "pong"]);
  }
});

Deno.test("a call and a stream finish on the broker where they began, however late", async () => {
  const broker = memory(), gate = Promise.withResolvers<void>();
  await using bus = await movable({ broker, grace: 50 });
  await using stayer = await connect({ broker });
  await bus.serve(
    new Service("s").listen("slow", () => gate.promise.then(() => "done"))
      .listen("count", async function* () {
        yield 1;
        await gate.promise;
        yield 2;
      }),
  );
  await stayer.serve(new Service("t").listen("far", () => gate.promise.then(() => "far")));
  const calls = Promise.all([stayer.request("slow"), bus.request("far")]);
  const stream = bus.stream("count")[Symbol.asyncIterator]();
  assert.equal((await stream.next()).value, 1);
  await bus.move({ broker: memory() });
  await assert.rejects(stayer.request("slow"), { code: "no_listener" });
  gate.resolve();
  assert.deepEqual(await calls, ["done", "far"]);
  assert.deepEqual([(await stream.next()).value, (await stream.next()).done], [2, true]);
});

Deno.test("other keys are reported, and keep their values", async () => {
  const broker = memory();
  await using bus = await movable({ broker, grace: 1000 });
  await using other = await connect({ broker });
  await bus.serve(new Service("s").listen("ping", () => "pong"));
  await bus.move({ broker, namespace: "new", grace: 2000 });
  assert.equal(bus.said("these changes need a restart")[0].keys, "grace, namespace");
  assert.equal(await other.request("ping"), "pong");
});

Deno.test("reloads take turns, and a service that starts among them ends on the last", async () => {
  const last = memory(), opened = Promise.withResolvers<void>();
  await using bus = await movable({ broker: memory() });
  const slow = new Service("a").provide(resource("slow", () => opened.promise));
  const all = [
    bus.serve(slow.listen("a", () => "a")),
    bus.move({ broker: memory() }),
    bus.move({ broker: last }),
  ];
  setTimeout(opened.resolve);
  await all[1];
  await Promise.all([...all, bus.serve(new Service("b").listen("b", () => "b"))]);
  await using other = await connect({ broker: last });
  assert.deepEqual([await other.request("a"), await other.request("b")], ["a", "b"]);
});

Deno.test("closing refuses a reload that has not switched", async () => {
  const bus = await movable({ broker: memory() });
  const refused = assert.rejects(bus.move({ broker: memory() }), { code: "closed" });
  await bus.close();
  await refused;
  await assert.rejects(bus.move({ broker: memory() }), { code: "closed" });
});

Deno.test("SIGHUP reloads a run, and a failed reload leaves it running", async () => {
  using folder = folderWith({
    "waybill.yaml": "broker: memory://first",
    "clock.ts": `import { Service } from "${LIBRARY}";
      export default new Service("clock").listen("ping", () => {});`,
  });
  await using program = spawnProgram(CLI, ["run", "clock.ts"], { cwd: folder.path });
  await program.waitForLine(/ping/);
  for (
    const [yaml, line] of [
      ["brokr: x", /reload failed.*brokr/],
      ["broker: memory://second", /reconfigured.*second/],
    ] as const
  ) {
    Deno.writeTextFileSync(folder.file("waybill.yaml"), yaml);
    program.signal("SIGHUP");
    await program.waitForLine(line);
  }
  program.signal("SIGTERM");
  assert.equal((await program.waitForExit()).code, 0);
});

brokerTest(["jetstream", "rsmq"], "a bus moves between real brokers", async (t) => {
  await using jetstream = await startBroker("jetstream");
  await using redis = await startBroker("rsmq");
  const nats = `nats://127.0.0.1:${jetstream.port}`, rsmq = `rsmq://127.0.0.1:${redis.port}`;
  const durable = { jetstream: jetstream.url, rsmq };
  const clients = async () => {
    const connection = await Deno.connect({ hostname: "127.0.0.1", port: redis.port });
    await connection.write(new TextEncoder().encode("CLIENT LIST\r\nQUIT\r\n"));
    const text = await new Response(connection.readable).text();
    return [...text.matchAll(/^id=(\d+)/gm)].map(([, id]) => id).slice(0, -1);
  };

  await t.step("a renamed broker keeps its connection, and a dropped one loses it", async () => {
    await using bus = await movable({ broker: rsmq });
    const before = await clients();
    assert.ok(before.length > 0);
    await bus.move({ brokers: { jobs: rsmq }, routes: { ">": "jobs" } });
    assert.deepEqual(await clients(), before);
    await bus.move({ broker: nats });
    await until(async () => (await clients()).length === 0, "the connections to close");
  });

  await t.step("the three steps lose nothing from NATS to RSMQ", () => movesUnderLoad(nats, rsmq));
  await t.step("nor from RSMQ to JetStream", () => movesUnderLoad(rsmq, jetstream.url));

  await t.step("an unmet requirement changes nothing", async () => {
    await using bus = await movable({ broker: rsmq, namespace: "needs" });
    await bus.serve(new Service("s").listen("ping", () => "pong", { requires: ["durable"] }));
    await assert.rejects(bus.move({ broker: nats }), { code: "config", message: /"durable"/ });
    assert.equal(await bus.request("ping"), "pong");
  });

  await t.step("a key's events are not stored ahead of unconfirmed ones", async () => {
    const to = memory(), confirmed = [];
    await using bus = await movable({ broker: rsmq, namespace: "order" });
    const send = (n) => bus.publish("x", n, { key: "k" }).then(() => confirmed.push(n));
    let moved = false, sent = 0;
    const sends = [bus.move({ broker: to }).then(() => moved = true)];
    while (!moved) {
      for (let n = 0; n < 20; n++) sends.push(send(sent++));
      await new Promise((resolve) => setTimeout(resolve));
    }
    await Promise.all(sends);
    assert.deepEqual(confirmed, Array.from({ length: sent }, (_, n) => n));
  });

  for (const [name, broker] of Object.entries(durable)) {
    await t.step(`dropping ${name} drains it, and reports its dead letters`, async () => {
      await using bus = await movable({ broker, namespace: "drain" });
      let buried = false;
      await bus.serve(new Service("watch").listen("dead.s", () => void (buried = true)));
      const gate = Promise.withResolvers<void>(), seen = new Set();
      await bus.serve(new Service("s").listen("job", async ({ body }) => {
        if (body === 0) throw new Error("bad");
        await gate.promise;
        seen.add(body);
      }, { concurrency: 1, prefetch: 2, retry: { attempts: 1 } }));
      await bus.publish("job", 0);
      await until(() => buried, "the dead letter");
      await Promise.all(Array.from({ length: 29 }, (_, n) => bus.publish("job", n + 1)));
      const to = memory();
      await using there = await connect({ broker: to, namespace: "drain" });
      await there.serve(new Service("there").listen("here", () => true));
      const moved = bus.move({ broker: to });
      await until(
        () => bus.request("here", null, { timeout: 200 }).catch(() => false),
        "the switch",
      );
      gate.resolve();
      await moved;
      assert.equal(seen.size, 29);
      assert.deepEqual(bus.said("events left behind"), []);
      assert.deepEqual(bus.said("dead letters left behind").map((one) => one.count), [1]);
    });

    await t.step(`what ${name} still has after the grace is reported, and kept`, async () => {
      await using bus = await movable({ broker, namespace: "stuck", grace: 1000 });
      const gate = Promise.withResolvers<void>(), seen = new Set();
      await bus.serve(new Service("s").listen("job", async ({ body }) => {
        await gate.promise;
        seen.add(body);
      }, { concurrency: 1, prefetch: 2 }));
      await Promise.all(Array.from({ length: 10 }, (_, n) => bus.publish("job", n)));
      await bus.move({ broker: memory() });
      assert.deepEqual(bus.said("events left behind").map((one) => one.count), [10]);
      gate.resolve();
      await bus.move({ broker });
      await until(() => seen.size === 10, "the rest, after the roll-back");
    });
  }

  for (const kind of ["threads", "processes"]) {
    await t.step(`${kind} all move or all stay, and a replacement follows`, async () => {
      using folder = folderWith({
        "service.ts": `import { Service } from "${LIBRARY}";
          const id = crypto.randomUUID();
          export default new Service("s")
            .listen("who", () => id, { broadcast: true })
            .listen("quit", () => void setTimeout(() => { throw new Error("crash"); }))
            .listen("job", () => {}, { requires: ["durable"] });`,
      });
      const rest = { ...quiet, namespace: kind, runtime: { [kind]: 2 } };
      await using running = await run(folder.file("service.ts"), {
        config: { ...rest, broker: rsmq },
      });
      const move = (broker) => running.bus.reconfigure({ ...rest, namespace: "ignored", broker });
      await using before = await connect({ ...quiet, namespace: kind, broker: rsmq });
      await using after = await connect({ ...quiet, namespace: kind, broker: jetstream.url });
      const seen = new Set();
      const meet = (bus, count) =>
        until(async () => {
          for (const { answer } of await bus.gather("who", null, { timeout: 200 })) {
            seen.add(answer);
          }
          return seen.size === count;
        }, `${count} workers`);

      await assert.rejects(move(nats), { code: "config", message: /"durable"/ });
      await assert.rejects(move(memory()), { code: "config", message: /restart/ });
      await meet(before, 2);
      await move(jetstream.url);
      await assert.rejects(before.request("who", null, { timeout: 300 }));
      seen.clear();
      await meet(after, 2);
      await running.bus.request("quit");
      await until(async () => {
        const answers = await after.gather("who", null, { timeout: 200 });
        return answers.some(({ answer }) => answer && !seen.has(answer));
      }, "a replacement on the new broker");
    });
  }

  await t.step("ticks follow their route, and health forgets a dropped broker", async () => {
    using admin = adminPort({}, { ...quiet, grace: 300 });
    const from = { brokers: { old: rsmq }, routes: { ">": "old" } };
    await using bus = await connect({ ...admin.config, ...from });
    let ticks = 0;
    await bus.serve(
      new Service("clock").schedule("* * * * * *", "tick").listen("tick", () => void ticks++),
    );
    await redis.kill();
    await until(async () => (await admin.get("/health")).status === 503, "ill health");
    await assert.rejects(bus.reconfigure({ ...admin.config, broker: `${rsmq}?lease=3s` }));
    await bus.reconfigure({ ...admin.config, broker: nats });
    const { status, json } = await admin.get("/health");
    const brokers = json.checks.filter(({ kind }) => kind === "broker").map(({ name }) => name);
    assert.deepEqual([status, brokers], [200, ["default"]]);
    const then = ticks;
    await until(() => ticks > then, "a tick on the new broker");
  });
});
