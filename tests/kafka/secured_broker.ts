import { makeCertificates, reservePort, startBroker, startProxy } from "../brokers/mod.ts";

export const PASSWORD = "p@ss/word";

export type SecuredBroker = Awaited<ReturnType<typeof securedBroker>>;

/**
 * A Kafka with access control. "ann" and the client certificate may do anything, and so may anyone
 * at `url`; "bob" has only the rights that a test gives him.
 */
export async function securedBroker() {
  await using owned = new AsyncDisposableStack();
  const certificates = owned.use(await makeCertificates());
  const { ca, server } = certificates;
  const keystore = `${server.key}.store`;
  await Deno.writeTextFile(
    keystore,
    await Deno.readTextFile(server.key) + await Deno.readTextFile(server.cert),
  );

  const [sasl, mutual] = [0, 1].map(() => `127.0.0.1:${owned.use(reservePort()).port}`);
  const renewalPort = owned.use(reservePort()).port;
  const renewalProxy = owned.use(await startProxy(renewalPort));
  const renewal = `127.0.0.1:${renewalProxy.port}`;
  const jaas = (mechanism: string, module: string, users = "") =>
    `listener.name.sasl.${mechanism}.sasl.jaas.config=` +
    `org.apache.kafka.common.security.${module} required ${users};`;
  const config = `
    listeners=SASL://${sasl},MUTUAL://${mutual},RENEWAL://127.0.0.1:${renewalPort}
    advertised.listeners=SASL://${sasl},MUTUAL://${mutual},RENEWAL://${renewal}
    listener.security.protocol.map=SASL:SASL_SSL,MUTUAL:SSL,RENEWAL:SSL
    ssl.keystore.type=PEM
    ssl.keystore.location=${keystore}
    ssl.truststore.type=PEM
    ssl.truststore.location=${ca}
    listener.name.mutual.ssl.client.auth=required
    listener.name.renewal.ssl.client.auth=required
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
    connections.max.reauth.ms=3600000
    ${
    jaas("oauthbearer", "oauthbearer.OAuthBearerLoginModule", 'unsecuredLoginStringClaim_sub="a"')
  }
    ${jaas("plain", "plain.PlainLoginModule", `user_ann="${PASSWORD}" user_bob="${PASSWORD}"`)}
    ${jaas("scram-sha-256", "scram.ScramLoginModule")}
    ${jaas("scram-sha-512", "scram.ScramLoginModule")}
    authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
    super.users=User:ANONYMOUS;User:ann;User:CN=waybill-client`;
  const args = [256, 512].map((bits) =>
    `--add-scram=SCRAM-SHA-${bits}=[name=ann,password=${PASSWORD}]`
  );
  const { url, port } = owned.use(await startBroker("kafka", { config, args }));
  const at = (address: string) => url.replace(`127.0.0.1:${port}`, address);
  return Object.assign(owned.move(), {
    certificates,
    url,
    saslUrl: at(sasl),
    mutualUrl: at(mutual),
    /** As `mutualUrl`, through `renewalProxy`. */
    renewalUrl: at(renewal),
    renewalProxy,
  });
}
