import assert from "node:assert/strict";
import { createServer } from "node:net";
import { reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

Deno.test("a plain socket warns of each new reason why it cannot connect", async () => {
  using reserved = reservePort();
  await using bus = await loggedBus({ url: `zmq://127.0.0.1:${reserved.port}`, socket: "push" });
  const reasons = () =>
    bus.entries.filter(({ level, text }) => level === "warn" && text === "socket out of reach")
      .map(({ reason }) => `${reason}`);
  await until(() => reasons().length > 0, "the first reason");
  assert.match(reasons()[0], /ECONNREFUSED/);
  const server = createServer((socket) => socket.on("error", () => {}).resume().end());
  await using _ = server.listen(reserved.port, "127.0.0.1");
  await until(() => reasons().length > 1, "the second reason");
  assert.doesNotMatch(reasons()[1], /ECONNREFUSED/);
});
