import { connect } from "node:net";
import { reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

export const HANDSHAKE = "Host: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n";

/** Serves `services` on a free port, in a memory of their own unless `broker` is given. */
export async function site(services, http = {}, { broker, ...config } = {}) {
  const reserved = reservePort();
  const { port } = reserved;
  const bus = await loggedBus(broker ?? `memory://web${port}`, {
    http: { port, ...http },
    ...config,
  });
  const url = `http://127.0.0.1:${port}`;
  return {
    bus,
    port,
    url,
    serving: await bus.serve(...[services].flat()),
    /** The status and the text of a response. */
    async ask(path, init) {
      const response = await fetch(url + path, init);
      return [response.status, await response.text()];
    },
    join: (path) => join(`ws://127.0.0.1:${port}${path}`, JSON.parse),
    joinAsText: (path) => join(`ws://127.0.0.1:${port}${path}`, String),
    raw: (text) => raw(port, text),
    [Symbol.asyncDispose]: () => bus.close().finally(reserved.release),
  };
}

async function join(url, read) {
  const socket = new WebSocket(url);
  socket.binaryType = "arraybuffer";
  const frames = [];
  socket.onmessage = ({ data }) =>
    frames.push(typeof data === "string" ? read(data) : new Uint8Array(data));
  const closed = new Promise((resolve) => socket.onclose = ({ code }) => resolve(code));
  await new Promise((resolve, reject) => [socket.onopen, socket.onerror] = [resolve, reject]);
  return {
    socket,
    frames,
    closed,
    send: (value) => socket.send(JSON.stringify(value)),
    got: (count) => until(() => frames.length >= count && frames, `${count} frames`),
  };
}

/** A TCP client that has written `text`. */
function raw(port, text) {
  const socket = connect(port, "127.0.0.1");
  const client = {
    socket,
    text: "",
    status: async () => +(await until(() => /^HTTP\S+ (\d+)/.exec(client.text), "a status"))[1],
    ended: () => until(() => socket.destroyed, "the server to close the connection"),
    [Symbol.dispose]: () => socket.destroy(),
  };
  socket.on("data", (data) => client.text += data).on("error", () => {}).write(text);
  return client;
}
