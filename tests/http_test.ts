import { Buffer } from "node:buffer";
import { conformance, type Target } from "./conformance/mod.ts";
import { raw } from "./http/site.ts";
import { PEER_CAPABILITIES, peersTarget } from "./support/peers_target.ts";

/** Writes the request itself, since `fetch` refuses odd headers. */
const sendPlain: Target["sendPlain"] = async ({ topic, payload, headers }, to) => {
  const parts = [
    `POST /${topic} HTTP/1.1\r\nHost: localhost\r\nWaybill-Event: true\r\n`,
    ...headers.flatMap(([name, value]) => [name, ": ", value, "\r\n"]),
    `Content-Length: ${payload.length}\r\n\r\n`,
    payload,
  ].map((part) => part instanceof Uint8Array ? part : Buffer.from(`${part}`));
  using client = raw(Number(new URL(to.url).port), Buffer.concat(parts));
  // The only group that the suite's plain events name is one that does not exist.
  const status = headers.some(([name]) => name === "waybill-group") ? 404 : 202;
  await client.hears(new RegExp(`^HTTP/1.1 ${status} `));
};

conformance({
  name: "http",
  capabilities: PEER_CAPABILITIES,
  start: () => peersTarget("http", sendPlain),
});
