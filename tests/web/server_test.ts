import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, makeCertificates } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { HANDSHAKE, site } from "./setup.ts";

const hello = () =>
  new Service("hello").route("*", "/", () => "hello").socket("/live", { outbound: "out" });

Deno.test("routes and sockets check the token, the origin and the host name", async () => {
  await using web = await site(hello(), { token: "sesame", origins: ["https://shop.example"] });
  const status = async (line, headers) => {
    using client = web.raw(`${line} HTTP/1.1\r\n${headers}\r\n`);
    return await client.status();
  };
  const token = "Authorization: Bearer sesame\r\n";
  for (
    const [line, base, fine] of [["POST /", "Host: localhost\r\n", 200], [
      "GET /live",
      HANDSHAKE,
      101,
    ]]
  ) {
    assert.equal(await status(line, base), 401);
    assert.equal(await status(line, `${base}Authorization: Bearer sesam\r\n`), 401);
    assert.equal(await status(line, base + token), fine);
    assert.equal(await status(line, `${base}${token}Origin: http://localhost\r\n`), fine);
    assert.equal(await status(line, `${base}${token}Origin: https://shop.example\r\n`), fine);
    assert.equal(await status(line, `${base}${token}Origin: https://other.example\r\n`), 403);
    assert.equal(await status(line, base.replace("localhost", "other.example") + token), 403);
  }
  assert.equal(await status("GET /live?access_token=sesame", HANDSHAKE), 101);
  const headers = { origin: "https://shop.example", "access-control-request-method": "PUT" };
  const preflight = await fetch(web.url, { method: "OPTIONS", headers });
  assert.equal(preflight.status, 204);
  assert.equal(preflight.headers.get("access-control-allow-origin"), headers.origin);
  assert.doesNotMatch(Deno.inspect(web.bus.entries), /sesame/);
});

brokerTest("openssl", "with tls it serves HTTPS", async () => {
  await using certificates = await makeCertificates();
  await using web = await site(hello(), { tls: certificates.server });
  using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(certificates.ca)] });
  assert.equal(await (await fetch(web.url.replace("http", "https"), { client })).json(), "hello");
});

Deno.test("idle and stalled connections are closed, and a slow handler's is not", async () => {
  const { promise: held, resolve: release } = Promise.withResolvers();
  let cancelled = false;
  const endless = () =>
    new ReadableStream({
      pull: (stream) => stream.enqueue(new Uint8Array(65_536)),
      cancel: () => void (cancelled = true),
    });
  await using web = await site(
    hello().route("GET", "/held", () => held).route("GET", "/endless", endless),
    { idleTimeout: "2s" },
  );
  const patient = web.ask("/held");
  using unread = web.raw("GET /endless HTTP/1.1\r\nHost: localhost\r\n\r\n");
  unread.socket.pause();
  const head = "POST / HTTP/1.1\r\nHost: localhost\r\n";
  const idle = ["", head, `${head}\r\n`, `${head}Content-Length: 9\r\n\r\n1`].map(web.raw);
  await Promise.all(idle.map((client) => client.ended()));
  await until(() => cancelled, "the unread response to be cancelled");
  release("late");
  assert.deepEqual(await patient, [200, `"late"`]);
});

Deno.test("connections past the limit are refused until one ends", async () => {
  await using web = await site(hello(), { limits: { connections: 1 } });
  const first = await web.join("/live");
  await assert.rejects(web.ask("/"));
  first.socket.close();
  await until(() => web.ask("/").catch(() => false), "room for a connection");
});

Deno.test("a request in flight at close still calls and publishes, and clients hear it", async () => {
  const { promise: held, resolve: release } = Promise.withResolvers();
  let started = false;
  await using web = await site(
    hello().listen("price", () => 7).route("GET", "/slow", async (_, { request, publish }) => {
      started = true;
      await held;
      publish("out", "last");
      return request("price");
    }),
  );
  const client = await web.join("/live");
  const answer = web.ask("/slow");
  await until(() => started, "the handler");
  const closing = web.bus.close();
  await until(() => web.ask("/").then(([status]) => status === 503, () => true), "a refusal");
  release();
  assert.deepEqual(await answer, [200, "7"]);
  assert.equal(await client.closed, 1001);
  assert.deepEqual(client.frames, ["last"]);
  await closing;
});

Deno.test("a request that outlasts the grace period is aborted, answered 503 and logged", async () => {
  let signal;
  const stuck = new Service("stuck")
    .route("GET", "/", (_, context) => new Promise(() => signal = context.signal));
  await using web = await site(stuck, {}, { grace: 50 });
  const answer = web.ask("/");
  await until(() => signal, "the handler");
  await web.bus.close();
  assert.equal((await answer)[0], 503);
  assert.equal(signal.aborted, true);
  assert.equal((await web.bus.logged("requests dropped")).count, 1);
});
