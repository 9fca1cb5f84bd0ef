import { nextTick } from "node:process";
import { connect } from "amqplib";

/** amqplib at its fastest: no Nagle delay, and one system call for each tick's messages. */
export async function amqpConnection(url: string, stack: AsyncDisposableStack) {
  const client = stack.adopt(await connect(url, { noDelay: true }), (client) => client.close());
  const socket = client.connection.stream;
  const write = socket.write.bind(socket);
  socket.write = (bytes: Uint8Array) => {
    if (!socket.writableCorked) {
      socket.cork();
      nextTick(() => socket.uncork());
    }
    return write(bytes);
  };
  return client;
}
