import { Transport } from "@nestjs/microservices";
import { compete } from "../round.ts";
import { nestjsCalls } from "./nestjs.ts";

await compete((url, stack) =>
  nestjsCalls({ transport: Transport.NATS, options: { servers: [url], queue: "bench" } }, stack)
);
