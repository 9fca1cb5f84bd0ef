import { Buffer } from "node:buffer";
import { nkeys } from "./plain_client.ts";

type Keys = ReturnType<typeof nkeys.createUser>;
const UNLIMITED = { subs: -1, data: -1, payload: -1 };

function jwt(type: string, subject: Keys, issuer: Keys, nats = {}): string {
  const signed = [{ typ: "JWT", alg: "ed25519-nkey" }, {
    iat: Math.floor(Date.now() / 1000),
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    name: type,
    nats: { type, version: 2, ...nats },
  }].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString("base64url")}`;
}

/** The server config for a new operator with one account, and the .creds text of its one user. */
export function makeOperator() {
  const operator = nkeys.createOperator();
  const account = nkeys.createAccount();
  const user = nkeys.createUser();
  // JetStream does not start without a system account.
  const system = nkeys.createAccount();
  const limits = { ...UNLIMITED, conn: -1, disk_storage: -1, streams: -1, consumer: -1 };
  const seed = new TextDecoder().decode(user.getSeed());
  return {
    seed,
    config: `
      operator: "${jwt("operator", operator, operator)}"
      resolver: MEMORY
      system_account: ${system.getPublicKey()}
      resolver_preload: {
        ${system.getPublicKey()}: "${jwt("account", system, operator)}"
        ${account.getPublicKey()}: "${jwt("account", account, operator, { limits })}"
      }`,
    credentials: [
      "-----BEGIN NATS USER JWT-----",
      jwt("user", user, account, UNLIMITED),
      "------END NATS USER JWT------",
      "",
      "-----BEGIN USER NKEY SEED-----",
      seed,
      "------END USER NKEY SEED------",
    ].join("\n"),
  };
}
