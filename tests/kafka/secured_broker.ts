import { makeCertificates, reservePort, startBroker } from "../brokers/mod.ts";

export const PASSWORD = "p@ss/word";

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
  const jaas = (mechanism: string, module: string, users = "") =>
    `listener.name.sasl.${mechanism}.sasl.jaas.config=` +
    `org.apache.kafka.common.security.${module} required ${users};`;
  const config = `
    listeners=SASL://${sasl},MUTUAL://${mutual}
    advertised.listeners=SASL://${sasl},MUTUAL://${mutual}
    listener.security.protocol.map=SASL:SASL_SSL,MUTUAL:SSL
    ssl.keystore.type=PEM
    ssl.keystore.location=${keystore}
    ssl.truststore.type=PEM
    ssl.truststore.location=${ca}
    listener.name.mutual.ssl.client.auth=required
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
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
  });
}
