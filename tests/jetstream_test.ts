import { brokerTest } from "./brokers/mod.ts";
import { conformance } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";
import { plainNats } from "./support/plain_nats.ts";

conformance({
  name: "jetstream",
  capabilities: {
    durable: true,
    partitioned: false,
    countsDeliveries: true,
    detectsNoListener: true,
  },
  start: () => brokerTarget("jetstream", plainNats((namespace, topic) => `${namespace}.${topic}`)),
}, (title, test) => brokerTest("shared:jetstream", title, test));
