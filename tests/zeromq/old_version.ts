import { connect, createServer } from "node:net";

const MINOR_VERSION = 11;

/** A relay to `port` that turns both greetings into ZMTP 3.0, which libzmq then speaks. */
export async function asVersion30(port: number) {
  const sockets = [];
  const relay = { port: 0, traffic: "" };
  function carry(from, to) {
    let at = 0;
    sockets.push(from);
    from.on("error", () => {}).on("close", () => to.destroy()).on("data", (chunk) => {
      if (at <= MINOR_VERSION) chunk[MINOR_VERSION - at] = 0;
      at += chunk.length;
      relay.traffic += chunk.toString("latin1");
      to.write(chunk);
    });
  }
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    carry(near, far);
    carry(far, near);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return Object.assign(relay, {
    port: server.address().port,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  });
}
