import type { Socket } from "node:net";
import { JsonSocket, Transport } from "@nestjs/microservices";
import { compete } from "../round.ts";
import { nestjsCalls } from "./nestjs.ts";

/** NestJS leaves Nagle's algorithm on, and has no option for it. */
class NoDelaySocket extends JsonSocket {
  constructor(socket: Socket) {
    super(socket.setNoDelay(true));
  }
}

await compete((url, stack) => {
  const options = {
    host: "127.0.0.1",
    port: Number(new URL(url).port),
    socketClass: NoDelaySocket,
  };
  return nestjsCalls({ transport: Transport.TCP, options }, stack);
});
