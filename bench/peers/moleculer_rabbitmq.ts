import { compete } from "../round.ts";
import { moleculerCalls } from "./moleculer.ts";

await compete((url, stack) =>
  moleculerCalls({
    type: "AMQP",
    // It acknowledges each request, and by default takes one at a time.
    options: { url, socketOptions: { noDelay: true }, prefetch: 0 },
  }, stack)
);
