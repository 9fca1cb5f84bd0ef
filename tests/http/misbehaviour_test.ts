import assert from "node:assert/strict";
import { math, raw, request, site, SUM, UPGRADE } from "./site.ts";

const HEAD = "POST /math.add HTTP/1.1\r\nHost: localhost\r\n";

Deno.test("idle and slow clients are dropped, while others are served", async () => {
  await using server = await site(math(), { idleTimeout: "500ms", lease: "500ms" });
  using silent = raw(server.port);
  using halfHead = raw(server.port, HEAD);
  using trickling = raw(server.port, `${HEAD}Content-Length: 100000\r\n\r\n`);
  using answered = raw(server.port, request("/math.add", JSON.stringify(SUM)));
  using mutePeer = raw(server.port, `${UPGRADE}\r\n`);
  const trickle = setInterval(() => trickling.socket.write(" "), 50);
  try {
    assert.deepEqual(await server.post("math.add", SUM), [200, 2330]);
    await Promise.all([silent, halfHead, trickling, answered, mutePeer].map((it) => it.closed()));
  } finally {
    clearInterval(trickle);
  }
  await halfHead.hears(/^HTTP\/1.1 408 /);
  await answered.hears(/^HTTP\/1.1 200 .*2330$/s);
});

Deno.test("garbage closes its own connection alone, before an upgrade or after", async () => {
  await using server = await site(math(), { lease: "1h" });
  using garbage = raw(server.port, Uint8Array.from({ length: 999 }, (_, n) => n * 131));
  await garbage.hears(/^HTTP\/1.1 400 .*"invalid"/s);
  await garbage.closed();
  const afterUpgrade = [
    [0xff, 0xff, 0xff],
    [0x82, 0xff, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0], // A message of 4 GiB.
    [0x82, 0x83, 0, 0, 0, 0, 0xff, 0xff, 0xff], // A whole message that means nothing.
  ];
  for (const bytes of afterUpgrade) {
    using peer = raw(server.port, `${UPGRADE}\r\n`);
    await peer.hears(/^HTTP\/1.1 101 /);
    peer.socket.write(Uint8Array.from(bytes));
    await peer.closed();
  }
  assert.deepEqual(await server.post("math.add", SUM), [200, 2330]);
});

Deno.test("a body over the limit is refused before it has all been sent", async () => {
  await using server = await site(math(), {}, { limits: { body: 100 } });
  using declared = raw(server.port, `${HEAD}Content-Length: 999\r\nExpect: 100-continue\r\n\r\n`);
  await declared.hears(/^HTTP\/1.1 413 /);
  const chunk = `40\r\n${" ".repeat(64)}\r\n`;
  using chunked = raw(server.port, `${HEAD}Transfer-Encoding: chunked\r\n\r\n${chunk}${chunk}`);
  await chunked.hears(/^HTTP\/1.1 413 /);
  using fitting = raw(server.port, `${HEAD}Content-Length: 13\r\nExpect: 100-continue\r\n\r\n`);
  await fitting.hears(/^HTTP\/1.1 100 /);
  fitting.socket.write('{"a":1,"b":2}');
  await fitting.hears(/HTTP\/1.1 200 .*3$/s);
});

Deno.test("a client in the middle of a request does not hold up closing", async () => {
  await using server = await site(math(), { idleTimeout: "1h" });
  using stuck = raw(server.port, `${HEAD}Content-Length: 9\r\nExpect: 100-continue\r\n\r\n`);
  await stuck.hears(/^HTTP\/1.1 100 /);
  const closing = server.bus.close();
  await stuck.closed();
  await closing;
});

Deno.test("a client that never reads its answer is dropped", async () => {
  const service = math().listen("big", () => new Uint8Array(30_000_000));
  await using server = await site(service, { idleTimeout: "300ms" }, { limits: { body: 4e7 } });
  using deaf = raw(server.port, request("/big", "1"));
  deaf.socket.pause();
  // A client that does not read learns of the end only by writing. Blank lines begin no request.
  const probe = setInterval(() => deaf.socket.write("\r\n"), 50);
  await deaf.closed().finally(() => clearInterval(probe));
});
