import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { spawnDeno, spawnProgram } from "../support/process.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { brokerTest, makeCertificates, reservePort, startBroker } from "./mod.ts";

const ROOT = new URL("../..", import.meta.url);
const MAIN = new URL("main.ts", import.meta.url);

/** The first line that a NATS server sends, or `undefined` if nothing listens on `port`. */
async function greeting(port) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port }).catch(() => undefined);
  const bytes = new Uint8Array(4096);
  const length = await connection?.read(bytes).catch(() => null);
  return length ? new TextDecoder().decode(bytes.subarray(0, length)) : undefined;
}

const portIn = (line) => Number(new URL(line.split(/\s/)[1]).port);

brokerTest("jetstream", "a broker can be killed, restarted on its port, and stopped", async () => {
  await using broker = await startBroker("jetstream", { config: "server_name: probe" });
  assert.equal(broker.url, `jetstream://127.0.0.1:${broker.port}`);
  assert.match(await greeting(broker.port), /"server_name":"probe".*"jetstream":true/);
  await broker.kill();
  assert.equal(await greeting(broker.port), undefined);
  await broker.restart();
  assert.match(await greeting(broker.port), /^INFO/);
  await Promise.all([broker.restart(), broker.stop()]);
  assert.equal(await greeting(broker.port), undefined);
  await assert.rejects(broker.restart(), /after stop/);
});

brokerTest("nats", "a broker that does not start fails with its own log", async () => {
  await assert.rejects(startBroker("nats", { config: "misspelt: 1" }), /unknown field "misspelt"/);
});

brokerTest(
  ["nats", "openssl"],
  "a server's certificate is trusted by its authority only",
  async () => {
    await using certificates = await makeCertificates();
    const { cert, key } = certificates.server;
    await using broker = await startBroker("nats", {
      config: `tls { cert_file: "${cert}", key_file: "${key}" }`,
    });
    async function handshake(ca) {
      const plain = await Deno.connect({ hostname: "127.0.0.1", port: broker.port });
      await plain.read(new Uint8Array(4096));
      const caCerts = [await Deno.readTextFile(ca)];
      using secure = await Deno.startTls(plain, { hostname: "localhost", caCerts });
      await secure.handshake();
    }
    await handshake(certificates.ca);
    await assert.rejects(handshake(certificates.wrongCa), /UnknownIssuer/);
  },
);

Deno.test("a reserved port is given out once, and its owner can listen on it", () => {
  using stack = new DisposableStack();
  const ports = Array.from({ length: 300 }, () => stack.use(reservePort()).port);
  assert.equal(new Set(ports).size, ports.length);
  Deno.listen({ hostname: "127.0.0.1", port: ports[0] }).close();
});

brokerTest("nats", "`deno task brokers` prints URLs, and stops its brokers when told", async () => {
  await using temporary = await temporaryFolder("task");
  await using task = spawnDeno(["task", "--quiet", "brokers", "nats", "jetstream"], {
    cwd: ROOT,
    env: { TMPDIR: temporary.path },
  });
  await task.waitForLine(/^ready$/);
  assert.match(task.stdout, /^nats nats:\S+\njetstream jetstream:\S+\nready\n$/);
  const ports = task.stdout.split("\n").slice(0, 2).map(portIn);
  for (const port of ports) assert.match(await greeting(port), /^INFO/);

  task.signal("SIGTERM");
  assert.equal((await task.waitForExit()).code, 0);
  for (const port of ports) assert.equal(await greeting(port), undefined);
  assert.deepEqual([...Deno.readDirSync(temporary.path)], []);
});

for (const signal of ["SIGINT", "SIGKILL"]) {
  brokerTest("nats", `no server or data outlives a launcher ended by ${signal}`, async () => {
    await using temporary = await temporaryFolder("killed");
    await using launcher = spawnProgram(MAIN, ["nats"], { env: { TMPDIR: temporary.path } });
    await launcher.waitForLine(/^ready$/);
    const [data] = Deno.readDirSync(temporary.path);
    launcher.signal(signal);
    await until(async () => !await greeting(portIn(launcher.stdout)), "the server to end");
    await until(() => !existsSync(`${temporary.path}/${data.name}`), "its data to go");
  });
}

Deno.test("the launcher names an unknown broker, and says how to get a missing one", async () => {
  const unknown = await spawnProgram(MAIN, ["natz"]).waitForExit();
  assert.equal(unknown.code, 1);
  assert.match(unknown.stderr, /^Unknown broker "natz"; choose from nats, jetstream/);
  const absent = await spawnProgram(MAIN, ["nats"], { env: { WAYBILL_TEST_PATH: ":" } }).exited;
  assert.equal(absent.code, 1);
  assert.match(absent.stderr, /^nats-server is not installed \(apt-get install nats-server/);
});
