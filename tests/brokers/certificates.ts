import { temporaryFolder } from "../support/temporary_folder.ts";
import { programPath } from "./programs.ts";

/** Paths of PEM files. */
export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

export interface Certificates extends AsyncDisposable {
  /** The path of the authority that signed `server` and `client`. */
  readonly ca: string;
  /** The path of an authority that signed neither. */
  readonly wrongCa: string;
  /** Valid for localhost and 127.0.0.1. */
  readonly server: KeyPair;
  readonly client: KeyPair;
  remove(): Promise<void>;
}

// A config of our own, because the system's marks every certificate as an authority.
const OPENSSL_CONFIG = `
[req]
distinguished_name = name
[name]
[authority]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
[server]
basicConstraints = CA:FALSE
extendedKeyUsage = serverAuth, clientAuth
subjectAltName = DNS:localhost, IP:127.0.0.1
[client]
basicConstraints = CA:FALSE
extendedKeyUsage = clientAuth
`;

/** Makes a private authority and its certificates in a temporary folder. Needs "openssl". */
export async function makeCertificates(): Promise<Certificates> {
  const openssl = programPath("openssl");
  const { path, remove } = await temporaryFolder("certificates");
  await Deno.writeTextFile(`${path}/openssl.cnf`, OPENSSL_CONFIG);

  async function issue(name: string, role: string, signer?: KeyPair): Promise<KeyPair> {
    const pair = { cert: `${path}/${name}.pem`, key: `${path}/${name}.key` };
    const args = [
      ["req", "-x509", "-config", `${path}/openssl.cnf`, "-extensions", role, "-days", "2"],
      ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"],
      ["-subj", `/CN=waybill-${name}`, "-out", pair.cert, "-keyout", pair.key],
      signer ? ["-CA", signer.cert, "-CAkey", signer.key] : [],
    ].flat();
    const { success, stderr } = await new Deno.Command(openssl, { args }).output();
    if (success) return pair;
    throw new Error(`openssl could not issue ${name}: ${new TextDecoder().decode(stderr)}`);
  }

  const ca = await issue("ca", "authority");
  return {
    ca: ca.cert,
    wrongCa: (await issue("wrong-ca", "authority")).cert,
    server: await issue("server", "server", ca),
    client: await issue("client", "client", ca),
    remove,
    [Symbol.asyncDispose]: remove,
  };
}
