import { compete } from "../round.ts";
import { moleculerCalls } from "./moleculer.ts";

await compete((url, stack) =>
  moleculerCalls({
    type: "Kafka",
    // A consumer waits for its last poll before it closes.
    options: { bootstrapBrokers: [new URL(url).host], consumer: { maxWaitTime: 100 } },
  }, stack)
);
