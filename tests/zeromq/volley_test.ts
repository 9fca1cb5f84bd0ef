// py-volley's format: one frame each way, in JSON or MessagePack.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { libzmq } from "./libzmq.ts";

const NEEDS = ["python:zmq", "python:msgpack"];

for (const codec of ["json", "msgpack"]) {
  const routes = { double: { codec } };
  const start = `
    import msgpack
    pack = msgpack.packb if "${codec}" == "msgpack" else lambda body: json.dumps(body).encode()
    unpack = ${codec}.loads`;

  brokerTest(NEEDS, `a py-volley worker's REP socket is called in ${codec}`, async () => {
    using reserved = reservePort();
    await using _worker = libzmq(
      reserved.port,
      `${start}
    server = socket("REP", bind=True)
    [frame] = server.recv_multipart()
    server.send(pack({"n": 2 * unpack(frame)["n"]}))
    wait()`,
    );
    const url = `zmq://127.0.0.1:${reserved.port}`;
    await using bus = await loggedBus({ url, socket: "req", topic: "double" }, { routes });
    assert.deepEqual(await bus.request("double", { n: 21 }, { timeout: "40s" }), { n: 42 });
  });

  brokerTest(NEEDS, `a listener takes a py-volley worker's place in ${codec}`, async () => {
    using reserved = reservePort();
    const url = `zmq://127.0.0.1:${reserved.port}`;
    await using bus = await loggedBus({ url, topic: "double" }, { routes });
    await bus.serve(new Service("math").listen("double", ({ body }) => ({ n: 2 * body.n })));
    await using python = libzmq(
      reserved.port,
      `${start}
    client = socket("REQ")
    client.send(pack({"n": 21}))
    say([unpack(frame) for frame in client.recv_multipart()])`,
    );
    assert.deepEqual(await python.heard(), [{ n: 42 }]);
  });

  brokerTest(NEEDS, `errors reach a plain client in ${codec}`, async () => {
    using reserved = reservePort();
    const url = `zmq://127.0.0.1:${reserved.port}`;
    await using bus = await loggedBus({ url, topic: "double" }, { routes });
    await bus.serve(new Service("math").listen("double", () => Promise.reject(new Error("odd"))));
    await using python = libzmq(
      reserved.port,
      `${start}
    client = socket("REQ")
    for frames in [[pack(21)], [b"{{"], [b"triple", pack({"n": 21})]]:
        client.send_multipart(frames)
        say(unpack(client.recv())["error"])`,
    );
    assert.equal((await python.heard()).cause.message, "odd");
    assert.equal((await python.heard()).code, "invalid");
    assert.deepEqual(await python.heard(), {
      code: "no_listener",
      message: "Nobody here listens to triple",
    });
  });
}
