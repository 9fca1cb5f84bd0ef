import channels from "@moleculer/channels";
import { compete } from "../round.ts";
import { moleculerEvents } from "./moleculer_channels.ts";

// The check only warns, but it reads amqplib's package.json, which amqplib 2 does not export.
channels.Adapters.AMQP.prototype.checkClientLibVersion = () => true;

// This adapter cannot ask for confirmations, so its sender never learns that an event is stored.
await compete((url, stack) =>
  moleculerEvents({
    type: "AMQP",
    options: {
      maxInFlight: 512,
      amqp: { url, socketOptions: { noDelay: true }, messageOptions: { persistent: true } },
    },
  }, stack)
);
