import assert from "node:assert/strict";
import { brokerTest, type Certificates, makeCertificates, reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { math, SUM } from "./site.ts";

brokerTest("openssl", "a peer's link and plain POSTs use renewed certificates", async () => {
  await using old = await makeCertificates();
  await using renewed = await makeCertificates();
  using reserved = reservePort();
  const url = `https://127.0.0.1:${reserved.port}`;
  async function serve({ ca, server }: Certificates) {
    const bus = await loggedBus({ url, clientCertificates: true, tls: { ca, ...server } });
    await bus.serve(math());
    return bus;
  }
  await using first = await serve(old);
  const tls = { ca: old.ca, ...old.client };
  const routes = { posted: { address: `${url}/math.add` } };
  await using client = await loggedBus({ url, tls }, { routes });
  const ask = (topic: string) => client.request(topic, SUM).catch(({ code }) => code);
  const askBoth = () => Promise.all(["math.add", "posted"].map(ask));
  assert.deepEqual(await askBoth(), [2330, 2330]);

  await first.close();
  await using _ = await serve(renewed);
  assert.match(`${(await client.logged("peer refuses the connection")).error}`, /tls\.ca/);
  assert.deepEqual(await askBoth(), ["config", "config"]);
  await Deno.copyFile(renewed.ca, tls.ca);
  await Deno.copyFile(renewed.client.cert, tls.cert);
  await client.logged("the renewed certificate and key do not match, so the last ones are used");
  await Deno.copyFile(renewed.client.key, tls.key);
  await client.logged("peer is back");
  await until(async () => `${await askBoth()}` === "2330,2330", "both answers");
});
