// A server on a port of its own, and the clients that visit it.
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { Service } from "../../mod.ts";
import { reservePort } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

export const math = () => new Service("math").listen("math.add", ({ body }) => body.a + body.b);
export const SUM = { a: 2018, b: 312 };

export async function site(
  services,
  { scheme = "http", host = "127.0.0.1", ...keys } = {},
  config,
) {
  const reserved = reservePort();
  const { port } = reserved;
  const bus = await loggedBus({ url: `${scheme}://${host}:${port}`, ...keys }, config);
  for (const service of [services].flat()) await bus.serve(service);
  const url = `${scheme}://127.0.0.1:${port}`;
  const open = (path, body = null, headers = {}, signal) =>
    fetch(`${url}/${path}`, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
      signal,
    });
  return {
    bus,
    url,
    port,
    open,
    /** The status, and the answer or the error's code. */
    async post(path, body, headers) {
      const response = await open(path, body, headers);
      const text = await response.text();
      const value = text === "" ? undefined : JSON.parse(text);
      return [response.status, response.ok ? value : value.error.code];
    },
    async [Symbol.asyncDispose]() {
      await bus.close();
      reserved.release();
    },
  };
}

/** A client that writes whatever it is told to. */
export function raw(port: number, text: string | Uint8Array = "") {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  let heard = "";
  socket.on("data", (chunk) => heard += Buffer.from(chunk).toString("latin1"));
  if (text.length > 0) socket.write(text);
  return {
    socket,
    hears: (pattern: RegExp) => until(() => pattern.exec(heard), () => `${pattern} in ${heard}`),
    closed: () => until(() => socket.destroyed, "the server to close the connection"),
    [Symbol.dispose]: () => void socket.destroy(),
  };
}

export function request(path: string, body: string, ...headers: string[]): string {
  const host = headers.some((line) => line.startsWith("Host:")) ? [] : ["Host: localhost"];
  const lines = [`POST ${path} HTTP/1.1`, ...host, `Content-Length: ${body.length}`, ...headers];
  return `${lines.join("\r\n")}\r\n\r\n${body}`;
}

export const UPGRADE = [
  "GET / HTTP/1.1",
  "Host: localhost",
  "Connection: Upgrade",
  "Upgrade: websocket",
  "Sec-WebSocket-Version: 13",
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
  "Sec-WebSocket-Protocol: waybill",
  "",
].join("\r\n");

export async function curl(...args: string[]) {
  const { code, stdout } = await new Deno.Command("curl", {
    args: ["-q", "--silent", "--noproxy", "*", ...args],
  }).output();
  return { code, out: new TextDecoder().decode(stdout) };
}
