import assert from "node:assert/strict";
import { postgres } from "../../examples/postgres/mod.ts";
import { brokerTest, makeCertificates, startBroker, startProxy } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";

brokerTest(["postgres", "openssl"], "postgres: with client certificates", async ({ step }) => {
  await using trusted = await makeCertificates();
  await using foreign = await makeCertificates();
  await using folder = await temporaryFolder("postgres-tls");
  // Under root the server runs as another user, who reads root's key by its group.
  const isRoot = Deno.uid() === 0;
  await Deno.chmod(folder.path, 0o755);
  async function setting(name: string, text: string): Promise<string> {
    const path = `${folder.path}/${name}`;
    await Deno.writeTextFile(path, text, { mode: isRoot ? 0o640 : 0o600 });
    if (isRoot) await Deno.chown(path, 0, 65534);
    return `${name} = '${path}'`;
  }
  const config = [
    "ssl = on",
    await setting("ssl_ca_file", await Deno.readTextFile(trusted.ca)),
    await setting("ssl_cert_file", await Deno.readTextFile(trusted.server.cert)),
    await setting("ssl_key_file", await Deno.readTextFile(trusted.server.key)),
    await setting("hba_file", "hostssl all all all trust clientcert=verify-ca"),
  ].join("\n");
  await using broker = await startBroker("postgres", { config });
  await using proxy = await startProxy(broker.port);
  const url = broker.url.replace(`${broker.port}`, `${proxy.port}`);
  const open = (tls: object) => loggedBus({ url, tls }, { adapters: { postgres } });

  await step("a certificate that either end refuses is final", async () => {
    await assert.rejects(open({ ca: foreign.ca, ...trusted.client }), { code: "config" });
    await assert.rejects(open({ ca: trusted.ca }), { code: "unauthorized" });
    await assert.rejects(open({ ca: trusted.ca, ...foreign.client }), { code: "unauthorized" });
  });

  await step("each reconnection reads the files again", async () => {
    const tls = { ca: trusted.ca, cert: `${folder.path}/own.pem`, key: `${folder.path}/own.key` };
    async function install({ cert, key }: typeof trusted.client): Promise<void> {
      await Promise.all([Deno.copyFile(cert, tls.cert), Deno.copyFile(key, tls.key)]);
    }
    await install(trusted.client);
    await using bus = await open(tls);
    await install(foreign.client);
    proxy.cut();
    await bus.logged("cannot reconnect");
    await install(trusted.client);
    await bus.logged("broker is back");
    await bus.publish("t", 1);
  });
});
