import { brokerTest } from "./brokers/mod.ts";
import { conformance } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";
import { sendPlainAmqp } from "./support/plain_amqp.ts";

conformance({
  name: "rabbitmq",
  capabilities: {
    durable: true,
    partitioned: false,
    countsDeliveries: false,
    detectsNoListener: true,
    arbitrates: true,
    countsCrashes: true,
    extendsPrefetch: true,
  },
  start: () => brokerTarget("rabbitmq", sendPlainAmqp),
}, (title, test) => brokerTest("shared:rabbitmq", title, test));
