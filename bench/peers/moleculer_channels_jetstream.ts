import { compete } from "../round.ts";
import { moleculerEvents } from "./moleculer_channels.ts";

await compete((url, stack) =>
  moleculerEvents(
    {
      type: "NATS",
      options: { nats: { url, streamConfig: { storage: "file", retention: "interest" } } },
    },
    stack,
    { channel: { maxInFlight: 512 } },
  )
);
