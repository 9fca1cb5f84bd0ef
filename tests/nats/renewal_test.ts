import assert from "node:assert/strict";
import { type BrokerConfig, Service } from "../../mod.ts";
import { brokerTest, makeCertificates, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { makeOperator } from "./operator.ts";

/** The server comes back with the second config, and accepts the bus only after `renew`. */
async function assertRenewed(
  configs: [string, string],
  keys: Partial<BrokerConfig>,
  reason: RegExp,
  renew: () => Promise<unknown>,
) {
  await using folder = await temporaryFolder("renewal");
  const file = `${folder.path}/server.conf`;
  const configure = (index: number) => Deno.writeTextFile(file, configs[index]);
  await configure(0);
  // An included file's path is relative to the config's folder, however it starts.
  const config = `include "${"../".repeat(32)}${file}"`;
  await using broker = await startBroker("nats", { config });
  await using bus = await loggedBus({ url: broker.url, ...keys });
  await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
  await configure(1);
  await broker.restart();
  await until(
    () => bus.entries.some(({ level, error }) => level === "error" && reason.test(`${error}`)),
    () => `the reason in ${JSON.stringify(bus.entries)}`,
  );
  await renew();
  await bus.logged("broker is back");
  assert.equal(await bus.request("echo", 1), 1);
}

brokerTest("nats", "a renewed credentials file is used on reconnecting", async () => {
  const [old, renewed] = [makeOperator(), makeOperator()];
  await using folder = await temporaryFolder("credentials");
  const credentials = `${folder.path}/user.creds`;
  await Deno.writeTextFile(credentials, old.credentials);
  const renew = () => Deno.writeTextFile(credentials, renewed.credentials);
  await assertRenewed([old.config, renewed.config], { credentials }, /authorization/i, renew);
});

brokerTest(["nats", "openssl"], "a renewed certificate is used on reconnecting", async () => {
  await using old = await makeCertificates();
  await using renewed = await makeCertificates();
  const { cert, key } = old.server;
  const trusting = (ca: string) =>
    `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${ca}", verify: true }`;
  await assertRenewed(
    [trusting(old.ca), trusting(renewed.ca)],
    { tls: { ca: old.ca, ...old.client } },
    /alert/i,
    async () => {
      await Deno.copyFile(renewed.client.cert, old.client.cert);
      await Deno.copyFile(renewed.client.key, old.client.key);
    },
  );
});
