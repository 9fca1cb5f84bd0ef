// Tokens and certificates that are replaced while a bus runs.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Service } from "../../mod.ts";
import { type KeyPair, makeCertificates, reservePort, startBroker } from "../brokers/mod.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { PASSWORD, type SecuredBroker } from "./secured_broker.ts";
import { collect, complaint, open, PATIENCE, range } from "./setup.ts";

/** The unsigned kind, which Kafka's default validator takes. */
function token(expires: number): { value: string } {
  const claims = { sub: "ann", iat: Date.now() / 1000 - 600, exp: expires / 1000 };
  const parts = [{ alg: "none" }, claims].map((part) => Buffer.from(JSON.stringify(part)));
  return { value: `${parts.map((part) => part.toString("base64url")).join(".")}.` };
}

/** The files that a renewal tool would replace. */
async function renewableFiles(first: KeyPair) {
  const folder = await temporaryFolder("renewed");
  const files = { cert: `${folder.path}/client.pem`, key: `${folder.path}/client.key` };
  const install = ({ cert, key }: KeyPair) => {
    Deno.copyFileSync(cert, files.cert);
    Deno.copyFileSync(key, files.key);
  };
  install(first);
  return { files, install, [Symbol.asyncDispose]: folder.remove };
}

export function renewalCases(broker: SecuredBroker): Record<string, () => Promise<void>> {
  const { ca, client, server } = broker.certificates;
  const withToken = (oauthBearerProvider: () => unknown) => ({
    url: broker.saslUrl,
    tls: { ca },
    client: { sasl: { mechanism: "oauthbearer", oauthBearerProvider } },
  });
  return {
    async "publishing and listening go on while OAuth tokens expire and are renewed"() {
      let expires = 0, issued = 0;
      await using bus = await open(
        withToken(() => {
          if (Date.now() > expires - 2000) [expires, issued] = [Date.now() + 5000, issued + 1];
          return token(expires);
        }),
        "oauth",
      );
      const seen = await collect(bus, "job");
      let sent = 0;
      const last = issued + 2;
      await until(
        () => bus.publish("job", sent++).then(() => issued >= last),
        "renewals",
        PATIENCE,
      );
      await seen.got(range(sent));
      assert.deepEqual(bus.complaints, []);
    },

    async "an expired OAuth token is refused at connect, with Kafka's reason"() {
      await assert.rejects(open(withToken(() => token(Date.now() - 60_000))), {
        code: "unauthorized",
        message: /invalid_token/,
      });
    },

    async "each reconnection reads the client certificate again, and logs why it fails"() {
      await using stranger = await makeCertificates();
      await using renewable = await renewableFiles(client);
      await using bus = await open(
        { url: broker.renewalUrl, tls: { ca, ...renewable.files } },
        "cert",
      );
      const seen = await collect(bus, "job");
      renewable.install(stranger.client);
      broker.renewalProxy.cut();
      await complaint(bus, /cannot reconnect yet.*(certificate|unknown ?ca)/i);
      const published = bus.publish("job", "meanwhile");
      renewable.install(client);
      await published;
      await seen.got(["meanwhile"]);
    },

    async "the Redis for replies is reconnected to with a renewed certificate"() {
      await using next = await makeCertificates();
      await using renewable = await renewableFiles(client);
      using reserved = reservePort();
      const trusted = `${renewable.files.cert}.trusted`;
      await Deno.copyFile(ca, trusted);
      await using redis = await startBroker("rsmq", {
        config: `tls-port ${reserved.port}\ntls-ca-cert-file ${trusted}
          tls-cert-file ${server.cert}\ntls-key-file ${server.key}`,
      });
      await using bus = await open({
        url: broker.saslUrl.split("?")[0],
        replies: `rediss://127.0.0.1:${reserved.port}`,
        tls: { ca, ...renewable.files },
        user: "ann",
        password: PASSWORD,
      }, "rediss");
      await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
      renewable.install(next.client);
      await Deno.copyFile(next.ca, trusted);
      await redis.restart();
      await complaint(bus, /replies are down/);
      assert.equal(await bus.request("echo", "renewed", { timeout: PATIENCE }), "renewed");
    },
  };
}
