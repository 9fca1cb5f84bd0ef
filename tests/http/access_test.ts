import assert from "node:assert/strict";
import { connect, Service } from "../../mod.ts";
import { brokerTest, makeCertificates } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { curl, math, raw, request, site, SUM, UPGRADE } from "./site.ts";

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const guarded = () => math().listen("admin.reset", () => "reset");
const REFUSED = [401, "unauthorized"];

async function peerCalls(broker, topic = "math.add") {
  await using peer = await loggedBus(broker);
  return await peer.request(topic, SUM);
}

Deno.test("the server's token is asked of clients and peers", async () => {
  await using server = await site(math(), { token: "sesame" });
  for (const headers of [{}, bearer("sesam"), bearer("sesame2"), { authorization: "sesame" }]) {
    assert.deepEqual(await server.post("math.add", SUM, headers), REFUSED);
  }
  assert.deepEqual(await server.post("absent"), REFUSED);
  assert.deepEqual(await server.post("math.add", SUM, bearer("sesame")), [200, 2330]);
  assert.equal(await peerCalls({ url: server.url, token: "sesame" }), 2330);
  await assert.rejects(peerCalls({ url: server.url, token: "wrong" }), { code: "unauthorized" });
});

Deno.test("a pattern's token guards its topics, and leaves the others open", async () => {
  const tokens = { "admin.>": "root" };
  await using server = await site(guarded(), { tokens });
  assert.deepEqual(await server.post("math.add", SUM), [200, 2330]);
  assert.deepEqual(await server.post("admin.reset"), REFUSED);
  assert.deepEqual(await server.post("admin.reset", 1, { "waybill-event": "true" }), REFUSED);
  assert.deepEqual(await server.post("admin.reset", 1, bearer("root")), [200, "reset"]);
  assert.equal(await peerCalls(server.url), 2330);
  await assert.rejects(peerCalls(server.url, "admin.reset"), { code: "unauthorized" });
  assert.equal(await peerCalls({ url: server.url, tokens }, "admin.reset"), "reset");
});

Deno.test("beside the server's token, a pattern's opens its own topics alone", async () => {
  await using server = await site(guarded(), { token: "all", tokens: { "math.*": "sums" } });
  assert.deepEqual(await server.post("math.add", SUM, bearer("sums")), [200, 2330]);
  assert.deepEqual(await server.post("math.add", SUM, bearer("all")), [200, 2330]);
  assert.deepEqual(await server.post("admin.reset", 1, bearer("sums")), REFUSED);
  const broker = { url: server.url, token: "sums" };
  await assert.rejects(peerCalls(broker, "admin.reset"), { code: "unauthorized" });
});

Deno.test("a page of another origin triggers nothing, however it asks", async () => {
  let calls = 0;
  await using server = await site(new Service("s").listen("t", () => ++calls));
  const other = "Origin: https://other.example";
  const attempts = [
    request("/t", "1", other, "Content-Type: text/plain"),
    request("/t", "a=1", other, "Content-Type: application/x-www-form-urlencoded"),
    request("/t", "", other, "Content-Type: multipart/form-data; boundary=x"),
    request("/t", "1", "Origin: null"),
    request("/t", "1", "Origin: http://localhost:1"),
    request("/t", "1", "Host: other.example", "Origin: http://other.example"),
    request("/t", "1", "Host: other.example"),
    request("/t", "", other).replace("POST", "OPTIONS"),
    `${UPGRADE}${other}\r\n\r\n`,
    `${UPGRADE.replace("localhost", "other.example")}\r\n`,
  ];
  for (const text of attempts) {
    using page = raw(server.port, text);
    await page.hears(/^HTTP\/1.1 403 .*"unauthorized"/s);
  }
  assert.deepEqual(await server.post("t"), [200, 1]);
});

Deno.test("listed origins and host names are let in", async () => {
  const origin = "https://shop.example";
  await using server = await site(math(), { origins: [origin], hostNames: ["api.example"] });
  const asks = [`Origin: ${origin}`, "Access-Control-Request-Headers: content-type"];
  using preflight = raw(server.port, request("/math.add", "", ...asks).replace("POST", "OPTIONS"));
  await preflight.hears(/^HTTP\/1.1 204 .*allow-headers: content-type/s);
  const post = request("/math.add", JSON.stringify(SUM), asks[0], "Host: api.example");
  using page = raw(server.port, post);
  await page.hears(/^HTTP\/1.1 200 .*allow-origin: https:\/\/shop.example.*2330$/s);
});

Deno.test("a server wider than loopback warns unless it asks for credentials", async () => {
  const warnings = async (keys) => {
    await using server = await site(math(), keys);
    return server.bus.entries.filter(({ level }) => level === "warn");
  };
  const host = "0.0.0.0";
  assert.match(JSON.stringify(await warnings({ host })), /0\.0\.0\.0/);
  assert.equal((await warnings({ host, tokens: { "admin.>": "root" } })).length, 1);
  assert.deepEqual(await warnings({ host, token: "sesame" }), []);
  assert.deepEqual(await warnings({}), []);
});

brokerTest(["openssl", "curl"], "TLS checks the server, and clients too if asked", async () => {
  await using certificates = await makeCertificates();
  const { ca, wrongCa, server: own, client } = certificates;
  const call = ({ url }, ...args) => curl("--json", '{"a":1,"b":2}', ...args, `${url}/math.add`);
  const showing = ["--cacert", ca, "--cert", client.cert, "--key", client.key];

  await using open = await site(math(), { scheme: "https", tls: { ca, ...own } });
  assert.equal((await call(open, "--cacert", ca)).out, "3");
  assert.equal((await call(open, "--cacert", wrongCa)).code, 60);
  assert.equal(await peerCalls({ url: open.url, tls: { ca } }), 2330);
  await assert.rejects(peerCalls({ url: open.url, tls: { ca: wrongCa } }), /tls\.ca/);

  const strict = { scheme: "https", clientCertificates: true };
  await using mutual = await site(math(), { ...strict, tls: { ca, ...own } });
  assert.equal((await call(mutual, ...showing)).out, "3");
  assert.equal((await call(mutual, "--cacert", ca)).out, "");
  assert.equal(await peerCalls({ url: mutual.url, tls: { ca, ...client } }), 2330);
  await assert.rejects(peerCalls({ url: mutual.url, tls: { ca } }), { code: "unauthorized" });

  await using foreign = await site(math(), { ...strict, tls: { ca: wrongCa, ...own } });
  assert.equal((await call(foreign, ...showing)).out, "");
  await assert.rejects(peerCalls({ url: foreign.url, tls: { ca, ...client } }));
});

Deno.test("settings that would guard nothing are refused", async () => {
  await using spare = await site([]);
  const mistakes = [
    [{ tls: true }, /use https:/],
    [{ clientCertificates: true }, /needs https:/],
    [{ user: "a", password: "hunter2" }, /set "token"/],
    [{ tokens: { "admin.>": "" } }, /is empty/],
    [{ tokens: { "admin/*": "root" } }, /a pattern is/],
    [{ origins: ["shop.example"] }, /An origin is/],
  ];
  for (const [keys, message] of mistakes) {
    await assert.rejects(connect({ broker: { url: spare.url, ...keys } }), { message });
  }
  await using bare = await loggedBus(spare.url.replace("http", "https"));
  await assert.rejects(bare.serve(math()), /needs tls.cert and tls.key/);
});
