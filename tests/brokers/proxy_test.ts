import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { until } from "../support/until.ts";
import { reservePort, startProxy } from "./mod.ts";

/** A proxy in front of an echo server. */
async function echoBehindProxy(stack) {
  const { port } = stack.use(reservePort());
  const server = createServer((socket) => socket.on("error", () => {}).pipe(socket));
  await once(server.listen(port, "127.0.0.1"), "listening");
  stack.defer(() => once(server.close(), "close"));
  return stack.use(await startProxy(port));
}

async function dial({ port }) {
  const socket = connect({ host: "127.0.0.1", port }).on("error", () => {});
  const client = { socket, heard: "" };
  socket.on("data", (bytes) => client.heard += bytes);
  await once(socket, "connect");
  return client;
}

async function echoes(client, text) {
  client.socket.write(text);
  await until(() => client.heard.endsWith(text), "the echo");
}

Deno.test("the proxy carries more than its buffers hold, and `cut` closes its links", async () => {
  await using stack = new AsyncDisposableStack();
  const proxy = await echoBehindProxy(stack);
  const client = await dial(proxy);
  await echoes(client, "0123456789".repeat(400_000));
  proxy.cut();
  await until(() => client.socket.destroyed, "the link to close");
  await echoes(await dial(proxy), "again");
});

Deno.test("healing closes the links that lost something and keeps the others", async () => {
  await using stack = new AsyncDisposableStack();
  const proxy = await echoBehindProxy(stack);
  const [busy, idle] = [await dial(proxy), await dial(proxy)];
  for (const client of [busy, idle]) await echoes(client, "before");

  proxy.swallow();
  // No socket buffer holds this much, so once it is written the proxy has read some of it.
  await new Promise((resolve) => busy.socket.write(new Uint8Array(48_000_000), resolve));
  assert.equal(busy.socket.destroyed, false);
  proxy.heal();
  await until(() => busy.socket.destroyed, "the damaged link to close");
  assert.equal(busy.heard, "before");
  await echoes(idle, "after");
});
