// py-volley's MessagePack, which the stock client cannot carry, as it reads bodies as text.
import assert from "node:assert/strict";
import { brokerTest } from "../brokers/mod.ts";
import { PYTHON } from "../brokers/python_modules.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { startRedis } from "./setup.ts";

const RELAY = `
import msgpack, redis, sys
client = redis.Redis("127.0.0.1", int(sys.argv[1]))
body = {"word": "é", "raw": bytes([255])}
[id] = client.zrange("rsmq:to.their.side", 0, -1)
assert msgpack.unpackb(client.hget("rsmq:to.their.side:Q", id)) == body
id = "0" * 10 + "a" * 22
send = client.pipeline().zadd("rsmq:to.our.side", {id: client.time()[0] * 1000})
send.hset("rsmq:to.our.side:Q", id, msgpack.packb(body)).hincrby("rsmq:to.our.side:Q", "totalsent").execute()
`;

const NEEDS = ["rsmq", "python:redis", "python:msgpack"];

brokerTest(NEEDS, "py-volley's MessagePack crosses an address with dots both ways", async () => {
  await using server = await startRedis();
  const routes = {
    in: { address: "to.our.side", codec: "msgpack" },
    out: { address: "to.their.side", codec: "msgpack" },
  };
  await using bus = await loggedBus({ url: server.url, poll: 50 }, { routes });
  const { service, bodies } = recorder("in");
  await bus.serve(service);
  const body = { word: "é", raw: Uint8Array.of(255) };
  await bus.publish("out", body);
  const args = ["-c", RELAY, String(server.port)];
  const { success, stderr } = await new Deno.Command(PYTHON, { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.deepEqual(await bodies(1), [body]);
});
