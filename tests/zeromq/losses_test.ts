// What a plain socket cannot carry or read is logged.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { libzmq, libzmqTest } from "./libzmq.ts";

libzmqTest(
  "a call's headers and an answer's first frames are not lost in silence",
  async (port, url) => {
    await using _server = libzmq(
      port,
      `
    server = socket("REP", bind=True)
    server.recv_multipart()
    send(server, "OK", "7")
    wait()`,
    );
    await using bus = await loggedBus({ url, socket: "req" });
    assert.equal(await bus.request("t", 1, { headers: { a: "b" }, timeout: "40s" }), 7);
    assert.equal((await bus.logged("headers and key left out")).topic, "t");
    assert.match(`${(await bus.logged("messages dropped")).reason}`, /several frames/);
  },
);

libzmqTest("a SUB socket logs a first frame that is no topic", async (port, url) => {
  await using python = libzmq(
    port,
    `
    publisher = socket("XPUB", bind=True)
    publisher.recv()
    send(publisher, "users.ann@shop", "1")
    say("sent")
    wait()`,
  );
  await using bus = await loggedBus({ url, socket: "sub" });
  await bus.serve(new Service("s").listen("users.*", () => {}));
  await python.heard();
  assert.equal((await bus.logged("messages dropped")).topic, "users.ann@shop");
});
