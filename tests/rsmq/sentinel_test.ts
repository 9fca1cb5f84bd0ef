// Finding the primary. Failovers are in tests/faults.
import assert from "node:assert/strict";
import { type BrokerConfig, Service } from "../../mod.ts";
import {
  brokerTest,
  makeCertificates,
  reservePort,
  startBroker,
  startProxy,
} from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { startRedis, tlsConfig } from "./setup.ts";

async function assertWorks(broker: BrokerConfig | string): Promise<void> {
  await using bus = await loggedBus(broker);
  await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
  assert.equal(await bus.request("echo", 1), 1);
}

function startSentinel(primary: number, config: string) {
  const monitor = `sentinel monitor main 127.0.0.1 ${primary} 1`;
  return startBroker("rsmq", { config: `${monitor}\n${config}`, args: ["--sentinel"] });
}

brokerTest("rsmq", "through Sentinels", async ({ step }) => {
  await using redis = await startBroker("rsmq", { config: "requirepass sesame" });
  await using sentinel = await startSentinel(
    redis.port,
    "sentinel auth-pass main sesame\nrequirepass barley\nuser sam on >millet resetchannels &+try-failover &+switch-master " +
      "+subscribe +ping +sentinel|master +sentinel|get-master-addr-by-name\n" +
      "user lee on >millet +ping +sentinel|get-master-addr-by-name",
  );
  await using silent = await startProxy(sentinel.port);
  silent.swallow();
  using dead = reservePort();
  const ports = [silent.port, dead.port, sentinel.port];
  const url = `rsmq://${ports.map((port) => `127.0.0.1:${port}`)}`;
  // Whatever waited for the silent one would outlast the test.
  const keys = { url, connectTimeout: "1h", sentinel: "main", password: "sesame" };

  await step("one URL finds the primary, past a silent and a dead Sentinel", async () => {
    const query = "sentinel=main&sentinelPassword=barley&connectTimeout=1h";
    await assertWorks(`${url.replace("//", "//:sesame@")}/2?${query}`);
    await assertWorks({ ...keys, sentinelUser: "sam", sentinelPassword: "millet" });
  });

  await step("a user who may only ask for the address works, and is told the risk", async () => {
    await using bus = await loggedBus({ ...keys, sentinelUser: "lee", sentinelPassword: "millet" });
    await bus.publish("t", 1);
    const { level, error } = await bus.logged("a Sentinel will not announce failovers");
    assert.equal(level, "warn");
    assert.match(error, /NOPERM/);
  });

  await step("the client's own options find it too, with their address map", async () => {
    await using mapped = await startProxy(redis.port);
    const client = {
      name: "main",
      sentinels: ports.map((port) => ({ host: "127.0.0.1", port })),
      sentinelPassword: "barley",
      natMap: { [`127.0.0.1:${redis.port}`]: { host: "127.0.0.1", port: mapped.port } },
    };
    const broker = { url: `rsmq://127.0.0.1:${dead.port}`, password: "sesame", client };
    await using bus = await loggedBus(broker);
    await bus.publish("t", 1);
    mapped.cut();
    await bus.logged("broker is back");
  });

  await step("a wrong password or name is final, and no password is shown", async () => {
    const good = { ...keys, sentinelPassword: "barley" };
    const mistakes: [BrokerConfig, string, RegExp][] = [
      [keys, "unauthorized", /the Sentinel at .*NOAUTH/],
      [{ ...good, sentinelPassword: "rye-1" }, "unauthorized", /the Sentinel at .*WRONGPASS/],
      [{ ...good, password: "rye-2" }, "unauthorized", /WRONGPASS/],
      [{ ...good, sentinel: "other" }, "config", /watches no primary named "other"/],
      [{ url }, "config", /If they are Sentinels/],
      [{ url: sentinel.url, password: "barley" }, "config", /it is a Sentinel/],
      [{ url: redis.url, sentinelPassword: "barley" }, "config", /needs "sentinel"/],
    ];
    await Promise.all(mistakes.map(async ([broker, code, message]) => {
      const error = await loggedBus(broker).then((bus) => bus.close(), (error) => error);
      assert.equal(error?.code, code, `${message}: ${error}`);
      assert.match(error.message, message);
      assert.doesNotMatch(Deno.inspect(error), /barley|sesame|rye-/);
    }));
  });

  await step("a replica that a Sentinel takes for the primary is not used", async () => {
    await using replica = await startRedis({ config: `replicaof 127.0.0.1 ${dead.port}` });
    await using mistaken = await startSentinel(replica.port, "");
    await assert.rejects(loggedBus({ url: mistaken.url, sentinel: "main", connectTimeout: 1000 }), {
      code: "unavailable",
    });
  });
});

brokerTest(["rsmq", "openssl"], "Sentinels use TLS if Redis does, unless told", async () => {
  await using certificates = await makeCertificates();
  const { ca, client } = certificates;
  const tlsOn = (port: number) => tlsConfig(port, certificates);
  using redisPort = reservePort(), sentinelPort = reservePort();
  await using _ = await startBroker("rsmq", { config: tlsOn(redisPort.port) });
  await using sentinel = await startSentinel(redisPort.port, tlsOn(sentinelPort.port));
  const keys = { sentinel: "main", tls: { ca, ...client } };
  await assertWorks({ ...keys, url: `rsmq://127.0.0.1:${sentinelPort.port}` });
  await assertWorks({ ...keys, url: sentinel.url, sentinelTls: false });
});

brokerTest(["rsmq", "openssl"], "a lost Sentinel is logged, and gets renewed files", async () => {
  await using old = await makeCertificates();
  await using renewed = await makeCertificates();
  using redisPort = reservePort(), sentinelPort = reservePort();
  await using _ = await startBroker("rsmq", { config: tlsConfig(redisPort.port, old) });
  await using first = await startSentinel(redisPort.port, tlsConfig(sentinelPort.port, old));
  const tls = { ca: old.ca, ...old.client };
  const url = `rsmq://127.0.0.1:${sentinelPort.port}`;
  await using bus = await loggedBus({ url, sentinel: "main", tls });

  await first.stop();
  assert.equal((await bus.logged("a Sentinel is out of reach")).level, "warn");
  const trustsRenewed = tlsConfig(sentinelPort.port, { ...old, ca: renewed.ca });
  await using _second = await startSentinel(redisPort.port, trustsRenewed);
  await Deno.copyFile(renewed.client.cert, tls.cert);
  await Deno.copyFile(renewed.client.key, tls.key);
  await bus.logged("a Sentinel is back");
  assert.ok(!bus.entries.some(({ text }) => text === "broker is down"));
});
