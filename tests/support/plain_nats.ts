import { Buffer } from "node:buffer";
import type { Target } from "../conformance/mod.ts";

/** Speaks NATS's text protocol itself, since the client library refuses odd headers. */
export function plainNats(
  subjectOf: (namespace: string, topic: string) => string,
): Target["sendPlain"] {
  return async ({ namespace, topic, payload, headers }, to) => {
    const { hostname, port } = new URL(typeof to === "string" ? to : to.url);
    const subject = subjectOf(namespace, topic);
    const block = bytes(
      "NATS/1.0\r\n",
      ...headers.flatMap(([name, value]) => [name, ": ", value, "\r\n"]),
      "\r\n",
    );
    const command = headers.length === 0
      ? bytes(`PUB ${subject} ${payload.length}\r\n`)
      : bytes(`HPUB ${subject} ${block.length} ${block.length + payload.length}\r\n`, block);

    const connection = await Deno.connect({ hostname, port: Number(port) });
    const hello = 'CONNECT {"verbose":false,"headers":true}\r\n';
    await connection.writable.getWriter().write(bytes(hello, command, payload, "\r\nPING\r\n"));
    let heard = "";
    for await (const chunk of connection.readable) {
      heard += new TextDecoder().decode(chunk);
      if (heard.includes("PONG\r\n")) return;
    }
    throw new Error(`The server closed the connection, saying: ${heard}`);
  };
}

function bytes(...parts: (string | number | Uint8Array)[]): Uint8Array {
  return Buffer.concat(
    parts.map((part) => part instanceof Uint8Array ? part : Buffer.from(`${part}`)),
  );
}
