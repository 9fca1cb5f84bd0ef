import { brokerTest } from "./brokers/mod.ts";
import { conformance } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";
import { plainNats } from "./support/plain_nats.ts";

conformance({
  name: "nats",
  capabilities: {
    durable: false,
    partitioned: false,
    countsDeliveries: false,
    detectsNoListener: true,
  },
  start: () => brokerTarget("nats", plainNats((namespace, topic) => `${namespace}.${topic}`)),
}, (title, test) => brokerTest("shared:nats", title, test));
