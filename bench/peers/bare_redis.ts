// Pub/sub both ways, with no groups, timeouts or errors.
import { compete } from "../round.ts";
import { connectRedis, openInbox } from "./redis.ts";

await compete(async (url, stack) => {
  const open = () => connectRedis(url, stack);
  const [listener, server, caller] = await Promise.all([open(), open(), open()]);
  await listener.subscribe("echo");
  listener.on("message", (_channel, call) => {
    const { inbox, id, body } = JSON.parse(call);
    server.publish(inbox, JSON.stringify({ id, body }));
  });
  return await openInbox(url, stack, (call) => caller.publish("echo", call));
});
