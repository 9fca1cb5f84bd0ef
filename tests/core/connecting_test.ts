// What the core does round an adapter's `connect`. tests/conformance tries it on each broker.
import assert from "node:assert/strict";
import { connect, WaybillError } from "../../mod.ts";
import { brokerTest, makeCertificates, reservePort } from "../brokers/mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { CLI, LIBRARY, waybill } from "../cli/waybill.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";

const ADAPTER = { capabilities: {}, flush: async () => {}, close: async () => {} };
const refuse = (code) => Promise.reject(new WaybillError(code, `it is ${code}`));
const SERVICE = `import { Service } from "${LIBRARY}"; export default new Service("s");`;

Deno.test("a passing failure is tried again, and a final one is not", async () => {
  const outcomes = ["unavailable", "unavailable", "unauthorized", "unavailable"];
  const adapters = { own: { connect: () => refuse(outcomes.shift()) } };
  await assert.rejects(connect({ adapters, broker: "own://a?connectTimeout=1h" }), {
    code: "unauthorized",
  });
  assert.deepEqual(outcomes, ["unavailable"]);
});

Deno.test("an attempt that outlasts connectTimeout is given up, and closed if it succeeds", async () => {
  const late = Promise.withResolvers();
  let attempts = 0, closed = false;
  const adapters = { own: { connect: () => attempts++ ? late.promise : refuse("unavailable") } };
  await assert.rejects(connect({ adapters, broker: "own://a?connectTimeout=2s" }), {
    message: "Cannot connect to own://a: it is unavailable",
  });
  late.resolve({ close: () => closed = true });
  await until(() => closed, "the late adapter to be closed");
});

Deno.test("one broker's wrong password ends the wait for another", async () => {
  const adapters = { own: { connect: ({ name }) => refuse(name) } };
  const brokers = { unavailable: "own://a?connectTimeout=1h", unauthorized: "own://b" };
  await assert.rejects(connect({ adapters, brokers }), { code: "unauthorized" });
});

Deno.test("`waybill run` says that it waits for its broker, and a signal ends the wait", async () => {
  using unused = reservePort();
  const broker = `broker: nats://127.0.0.1:${unused.port}?connectTimeout=1h\n`;
  using folder = folderWith({
    "s.ts": SERVICE,
    "one.yaml": broker,
    "threads.yaml": `${broker}runtime: { threads: 1 }`,
  });
  await Promise.all(["one.yaml", "threads.yaml"].map(async (config) => {
    await using run = spawnProgram(CLI, ["run", "s.ts", "--config", config], { cwd: folder.path });
    assert.match(await run.waitForLine("waiting for the broker"), /refused/i);
    run.signal("SIGTERM");
    assert.equal((await run.waitForExit()).code, 0);
  }));
});

Deno.test("an adapter's warnings are in the log, in the banner and in `waybill check`", async () => {
  const config = "adapters: { own: ./own.ts }\nbroker: own://me:hunter2@a\n";
  using folder = folderWith({
    "s.ts": SERVICE,
    "own.ts": `export default { connect: async () => ({
      capabilities: {}, warnings: ["too old for hunter2"], async flush() {}, async close() {},
    }) };`,
    "waybill.yaml": config,
    "threads.yaml": `${config}runtime: { threads: 2 }`,
  });
  const shown = /\nWarnings:\n {2}default: too old for \*\*\*\n(ready|ok)/;
  for (const file of ["waybill.yaml", "threads.yaml"]) {
    await using run = spawnProgram(CLI, ["run", "s.ts", "--config", file], { cwd: folder.path });
    await run.waitForLine("ready;");
    assert.match(run.stdout, shown);
    await run.waitForLine(/warn.*too old for \*\*\*/i);
  }
  const { code, stdout } = await waybill(["check", "s.ts"], { cwd: folder.path });
  assert.equal(code, 0);
  assert.match(stdout, shown);
});

Deno.test("files are read again on request, and a missing or empty one keeps its text", async () => {
  using folder = folderWith({ "ca.pem": "ca 1", "a.creds": "login 1" });
  const logged = [];
  let reread;
  const own = {
    options: { login: { type: "file", description: "" } },
    connect(_, host) {
      reread = () => {
        const { tls, options } = host.rereadSettings();
        return [tls.ca, tls.cert, options.login];
      };
      return Promise.resolve(ADAPTER);
    },
  };
  const pem = "-----BEGIN as text";
  const tls = { ca: folder.file("ca.pem"), cert: pem, key: pem };
  await using _bus = await connect({
    adapters: { own },
    broker: { url: "own://a", tls, login: folder.file("a.creds") },
    log: { write: ({ text }) => logged.push(text) },
  });
  Deno.writeTextFileSync(folder.file("ca.pem"), "ca 2");
  Deno.writeTextFileSync(folder.file("a.creds"), "login 2");
  assert.deepEqual(reread(), ["ca 2", pem, "login 2"]);
  Deno.removeSync(folder.file("ca.pem"));
  Deno.writeTextFileSync(folder.file("a.creds"), "");
  assert.deepEqual(reread(), ["ca 2", pem, "login 2"]);
  assert.deepEqual(logged, ["a file cannot be read again, so its last content is used"]);
});

brokerTest("openssl", "a renewed certificate is used only with its own key", async () => {
  await using certificates = await makeCertificates();
  const [old, renewed] = [certificates.client, certificates.server].map(({ cert, key }) => ({
    cert: Deno.readTextFileSync(cert),
    key: Deno.readTextFileSync(key),
  }));
  using folder = folderWith(old);
  let host;
  const own = { connect: (_, given) => (host = given, Promise.resolve(ADAPTER)) };
  const broker = { url: "own://a", tls: { cert: folder.file("cert"), key: folder.file("key") } };
  await using _bus = await connect({ adapters: { own }, broker, log: { level: "error" } });
  const afterWriting = (name, text) => {
    Deno.writeTextFileSync(folder.file(name), text);
    return host.rereadSettings().tls;
  };
  assert.deepEqual(afterWriting("cert", renewed.cert), old);
  assert.deepEqual(afterWriting("key", renewed.key.slice(0, 100)), old);
  assert.deepEqual(afterWriting("key", renewed.key), renewed);
  const both = old.key + old.cert;
  afterWriting("cert", both);
  assert.deepEqual(afterWriting("key", old.cert + old.key), {
    cert: both,
    key: old.cert + old.key,
  });
});
