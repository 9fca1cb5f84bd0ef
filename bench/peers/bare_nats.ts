// The ceiling for this client: one inbox and a Map, with no headers, timeouts or errors.
import { connect, createInbox } from "@nats-io/transport-node";
import { compete } from "../round.ts";

await compete(async (url, stack) => {
  const open = async () => stack.adopt(await connect({ servers: url }), (link) => link.close());
  const [server, caller] = [await open(), await open()];
  server.subscribe("echo", {
    queue: "bench",
    callback: (_error, message) => void message.respond(JSON.stringify(message.json())),
  });
  await server.flush();

  const inbox = createInbox();
  const waiting = new Map<string, (answer: unknown) => void>();
  caller.subscribe(`${inbox}.*`, {
    callback(_error, message) {
      waiting.get(message.subject)?.(message.json());
      waiting.delete(message.subject);
    },
  });
  let count = 0;
  return (body) =>
    new Promise((resolve) => {
      const reply = `${inbox}.${count++}`;
      waiting.set(reply, resolve);
      caller.publish("echo", JSON.stringify(body), { reply });
    });
});
