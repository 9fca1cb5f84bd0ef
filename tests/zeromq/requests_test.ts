// Waybill as the caller of libzmq's REP sockets.
import assert from "node:assert/strict";
import { startProxy } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { libzmq, libzmqTest } from "./libzmq.ts";

const server = (options = "bind=True") => `
server = socket("REP", ${options})
say("ready")
while True:
    frames = [frame.decode() for frame in server.recv_multipart()]
    if frames[0] == "hang": say("hanging"); wait()
    send(server, json.dumps(frames))`;

for (const bind of [false, true]) {
  const how = bind ? "binding" : "connecting";
  libzmqTest(
    `overlapping calls to a REP server get their own answers, ${how}`,
    async (port, url) => {
      const routes = { "legacy": { address: "old/name" } };
      const broker = { url, socket: "req", bind, topic: "alone", highWaterMark: 10 };
      await using bus = await loggedBus(broker, { routes });
      await using _ = libzmq(port, server(bind ? "bind=False" : "bind=True"));
      const calls = Array.from({ length: 300 }, (_, n) => bus.request("a.b", n));
      assert.deepEqual(await Promise.all(calls), calls.map((_, n) => ["a.b", String(n)]));
      assert.deepEqual(await bus.request("alone", 7), ["7"]);
      assert.deepEqual(await bus.request("legacy", 7), ["old/name", "7"]);
    },
  );
}

libzmqTest("a call fails when its server dies, and the next finds a new one", async (port, url) => {
  await using bus = await loggedBus({ url, socket: "req" });
  await using first = libzmq(port, server());
  const failed = assert.rejects(bus.request("hang", 1), { code: "unavailable" });
  assert.deepEqual([await first.heard(), await first.heard()], ["ready", "hanging"]);
  await first.kill();
  await failed;
  await using _ = libzmq(port, server());
  assert.deepEqual(await bus.request("a", 2), ["a", "2"]);
});

libzmqTest("a link that swallows everything is noticed and replaced", async (port) => {
  await using python = libzmq(port, server());
  await python.heard();
  await using proxy = await startProxy(port);
  const url = `zmq://127.0.0.1:${proxy.port}`;
  await using bus = await loggedBus({ url, socket: "req", lease: "1s", connectTimeout: "1s" });
  assert.deepEqual(await bus.request("a", 1), ["a", "1"]);
  proxy.swallow();
  await assert.rejects(bus.request("a", 2), { code: "unavailable" });
  assert.match((await bus.logged("socket lost")).reason, /gone silent/);
  proxy.heal();
  assert.deepEqual(await bus.request("a", 3), ["a", "3"]);
});

libzmqTest("a PLAIN server takes the right password, and no other", async (port, url) => {
  await using python = libzmq(
    port,
    `from zmq.auth.thread import ThreadAuthenticator
guard = ThreadAuthenticator(context)
guard.start()
guard.configure_plain(passwords={"ann": "sesame"})
${server("bind=True, plain_server=True")}`,
  );
  await python.heard();
  await using bus = await loggedBus({ url, socket: "req", user: "ann", password: "sesame" });
  assert.deepEqual(await bus.request("a", 1), ["a", "1"]);
  await assert.rejects(
    loggedBus({ url, socket: "req", user: "ann", password: "guess" }),
    { code: "unauthorized", message: /user or password was refused/ },
  );
});

libzmqTest("the wrong kind of socket is named, with the fix", async (port, url) => {
  await using python = libzmq(port, server());
  await python.heard();
  await assert.rejects(loggedBus({ url, socket: "push" }), /talks to PULL; the other end is "REP"/);
  await using peer = await loggedBus(url);
  await assert.rejects(peer.request("a", 1), /not Waybill.*"socket" to req/);
  await using caller = await loggedBus({ url, socket: "req" });
  await assert.rejects(caller.publish("a", 1), { code: "config", message: /only makes calls/ });
});
