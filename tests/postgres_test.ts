import { Buffer } from "node:buffer";
import client from "npm:postgres@^3.4.7";
import { postgres } from "../examples/postgres/mod.ts";
import { brokerTest } from "./brokers/mod.ts";
import { conformance, type Target } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";

/** Calls the function that docs/writing_an_adapter.md offers to any client. */
const sendPlain: Target["sendPlain"] = async ({ namespace, topic, payload, headers }, to) => {
  const sql = client(typeof to === "string" ? to : to.url, { max: 1 });
  // Written out by hand, since an object cannot repeat a name.
  const pairs = headers.map((pair) =>
    pair.map((part) => JSON.stringify(part instanceof Uint8Array ? `${Buffer.from(part)}` : part))
      .join(":")
  );
  try {
    await sql`select waybill.publish(${namespace}, ${topic}, ${payload}, ${`{${pairs}}`}::text::json)`;
  } finally {
    await sql.end();
  }
};

conformance({
  name: "postgres",
  adapters: { postgres },
  capabilities: {
    durable: true,
    partitioned: false,
    countsDeliveries: true,
    detectsNoListener: true,
    arbitrates: true,
    extendsPrefetch: true,
  },
  start: () => brokerTarget("postgres", sendPlain),
}, (title, test) => brokerTest("shared:postgres", title, test));
