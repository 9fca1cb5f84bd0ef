// libzmq's REQ and DEALER sockets as clients of a Waybill peer.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { libzmq, libzmqTest } from "./libzmq.ts";

const math = new Service("math")
  .listen("math.add", ({ body }) => body.a + body.b)
  .listen("math.echo", ({ body }) => body)
  .listen("math.fail", () => Promise.reject(new Error("no such number")))
  .listen("math.count", async function* () {
    yield* [1, 2, 3];
  });

libzmqTest(
  "REQ and DEALER clients get one frame, on the port that peers use",
  async (port, url) => {
    await using bus = await loggedBus({ url, topic: "math.add" });
    await bus.serve(math, new Service("twin").listen("math.echo", ({ body }) => body));
    await using python = libzmq(
      port,
      `
    for client in socket("REQ"), socket("REQ", req_correlate=1), socket("DEALER"):
        say([
            ask(client, "math.add", '{"a":2018,"b":312}'),
            ask(client, '{"a":1,"b":2}'),
            ask(client, "math.count", ""),
            ask(client, "math.echo", "7"),
            ask(client, "math.echo", json.dumps("x" * 900000)) == [json.dumps("x" * 900000).encode()],
        ])
    say(ask(client, "id-1", "", "math.echo", "8"))`,
    );
    for (let client = 0; client < 3; client++) {
      assert.deepEqual(await python.heard(), [["2330"], ["3"], ["1"], ["7"], true]);
    }
    assert.deepEqual(await python.heard(), ["id-1", "", "8"]);
    await using peer = await loggedBus(url);
    assert.equal(await peer.request("math.add", { a: 1, b: 1 }), 2);
  },
);

libzmqTest("every failure is one frame of JSON, so REQ is never stuck", async (port, url) => {
  await using bus = await loggedBus(url);
  await bus.serve(math);
  await using python = libzmq(
    port,
    `
    client = socket("REQ")
    calls = [["math.fail", "1"], ["nobody", "1"], ["math.add", "{"], ["1"], ["a", "b", "c"],
             ["math.*", "1"], ["math.echo", "1" * 1000001]]
    say([json.loads(ask(client, *call)[0])["error"]["code"] for call in calls])
    say(ask(client, "math.echo", "7"))`,
  );
  assert.deepEqual(
    await python.heard(),
    ["remote", "no_listener", "invalid", "invalid", "invalid", "invalid", "too_large"],
  );
  assert.deepEqual(await python.heard(), ["7"]);
});

libzmqTest("PLAIN lets in the right password, and no other", async (port, url) => {
  await using bus = await loggedBus({ url, user: "ann", password: "sesame" });
  await bus.serve(math);
  await using python = libzmq(
    port,
    `
    for password in b"guess", None:
        client = context.socket(zmq.REQ)
        if password: client.plain_username, client.plain_password = b"ann", password
        events = client.get_monitor_socket(zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_SUCCEEDED)
        client.connect("tcp://127.0.0.1:" + sys.argv[1])
        say(recv_monitor_message(events)["event"] == zmq.EVENT_DISCONNECTED)
        client.close(0)
    say(ask(socket("REQ", plain_username=b"ann", plain_password=b"sesame"), "math.echo", "7"))`,
  );
  for (const expected of [true, true, ["7"]]) assert.deepEqual(await python.heard(), expected);
  assert.match((await bus.logged("client dropped")).reason, /wrong user or password/);

  await using right = await loggedBus({ url, user: "ann", password: "sesame" });
  assert.equal(await right.request("math.echo", 7), 7);
  for (const login of [{ user: "ann", password: "guess" }, {}]) {
    await using wrong = await loggedBus({ url, ...login });
    await assert.rejects(wrong.request("math.echo", 7), { code: "unauthorized" });
  }
  assert.doesNotMatch(JSON.stringify(bus.entries), /sesame|guess/);
});

libzmqTest("heartbeats keep a quiet link open, whichever end sends them", async (port, url) => {
  await using bus = await loggedBus({ url, lease: "1s" });
  await bus.serve(math);
  await using python = libzmq(
    port,
    `
    clients = [socket("REQ"), socket("REQ", heartbeat_ivl=100, heartbeat_timeout=1000)]
    events = [client.get_monitor_socket(zmq.EVENT_DISCONNECTED) for client in clients]
    say(len(zmq.select(events, [], [], 2.5)[0]))
    say([ask(client, "math.echo", "7") for client in clients])`,
  );
  assert.equal(await python.heard(), 0);
  assert.deepEqual(await python.heard(), [["7"], ["7"]]);
});

libzmqTest("a client's open calls stop at the high-water mark", async (port, url) => {
  const gate = Promise.withResolvers();
  let running = 0;
  let most = 0;
  await using bus = await loggedBus({ url, highWaterMark: 5 });
  await bus.serve(
    math,
    new Service("slow").listen("slow", async ({ body }) => {
      most = Math.max(most, ++running);
      await gate.promise;
      running--;
      return body;
    }, { concurrency: 100 }),
  );
  await using python = libzmq(
    port,
    `
    client = socket("DEALER")
    for n in range(100): send(client, "slow", str(n))
    wait()
    say(ask(socket("REQ"), "math.echo", "7"))
    say(sorted(int(client.recv()) for _ in range(100)) == list(range(100)))`,
  );
  await until(() => running >= 5, "five calls");
  await python.proceed();
  assert.deepEqual(await python.heard(), ["7"]);
  gate.resolve();
  assert.equal(await python.heard(), true);
  assert.equal(most, 5);
});

libzmqTest("100,000 round trips run without a stall", async (port, url) => {
  await using bus = await loggedBus(url);
  await bus.serve(math);
  await using python = libzmq(
    port,
    `
    clients = [socket("REQ") for _ in range(20)]
    right = 0
    for first in range(0, 100000, len(clients)):
        for n, client in enumerate(clients, first): client.send_multipart([b"math.echo", b"%d" % n])
        for n, client in enumerate(clients, first): right += int(client.recv()) == n
    say(right)`,
  );
  assert.equal(await python.heard(180_000), 100_000);
});
