import { brokerTest } from "./brokers/mod.ts";
import { conformance } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";
import { plainNats } from "./support/plain_nats.ts";

const storedSubject = (namespace: string, topic: string) => `waybill:events:${namespace}.${topic}`;

conformance({
  name: "jetstream",
  capabilities: {
    durable: true,
    partitioned: false,
    countsDeliveries: true,
    detectsNoListener: true,
    arbitrates: true,
    countsCrashes: true,
    extendsPrefetch: true,
  },
  start: () => brokerTarget("jetstream", plainNats(storedSubject)),
}, (title, test) => brokerTest("shared:jetstream", title, test));
