import { Transport } from "@nestjs/microservices";
import { compete } from "../round.ts";
import { nestjsCalls } from "./nestjs.ts";

await compete((url, stack) =>
  nestjsCalls({
    transport: Transport.RMQ,
    options: {
      urls: [url],
      queue: "nestjs",
      noAck: true,
      socketOptions: { connectionOptions: { noDelay: true } },
    },
  }, stack)
);
