import { Transport } from "@nestjs/microservices";
import { compete } from "../round.ts";
import { clientConfig, createTopics, SHORT_POLLS } from "./kafka.ts";
import { nestjsCalls } from "./nestjs.ts";

await compete(async (url, stack) => {
  await createTopics(url, ["echo", "echo.reply"]);
  return await nestjsCalls({
    transport: Transport.KAFKA,
    options: {
      client: clientConfig(url),
      consumer: { groupId: crypto.randomUUID(), ...SHORT_POLLS },
      // A new group that starts at the end can miss the first call.
      subscribe: { fromBeginning: true },
      // Waybill commits nothing for a call either.
      run: { autoCommit: false },
    },
  }, stack);
});
