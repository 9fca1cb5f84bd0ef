// The admin server's socket: node:http on one side, web requests and responses on the other.
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { answer } from "./answer.ts";
import type { AdminAccess, AdminRoute } from "./route.ts";
import { adminUrl } from "./settings.ts";

const ALWAYS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  // A frame would let another site's page borrow a click.
  "x-frame-options": "DENY",
};

/** Resolves, once it listens, with the way to close it. */
export async function listen(
  routes: readonly AdminRoute[],
  admin: AdminAccess,
): Promise<() => Promise<void>> {
  const { port, host } = admin.settings;
  const server = createServer((incoming, outgoing) => {
    exchange(routes, admin, incoming, outgoing).catch(() => outgoing.destroy());
  });
  server.maxConnections = 1000;
  server.requestTimeout = 60_000;
  try {
    await new Promise<void>((resolve, reject) =>
      server.on("error", reject).listen(port, host, resolve)
    );
  } catch (error) {
    const problem = `${messageOf(error)}. Choose another admin.port or admin.host`;
    throw new WaybillError("config", `Cannot open the admin server on ${host}:${port}: ${problem}`);
  }
  return () =>
    new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
}

async function exchange(
  routes: readonly AdminRoute[],
  admin: AdminAccess,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const { method = "GET", url: target = "/" } = incoming;
  const headers = new Headers(
    Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, `${value}`]),
  );
  const left = new AbortController();
  outgoing.on("close", () => outgoing.writableEnded || left.abort());
  const response = await answer(routes, admin, { method, target, headers }, async () => {
    // JSON may spell a body at several times its size.
    const { body: most, headers: more } = admin.plan.limits;
    const body = ["GET", "HEAD"].includes(method)
      ? null
      : await bodyOf(incoming, 2 * (most + more));
    return new Request(adminUrl(admin.settings) + target, {
      method,
      headers,
      body,
      signal: left.signal,
    });
  });
  outgoing.writeHead(response.status, { ...ALWAYS, ...Object.fromEntries(response.headers) });
  if (response.body) await pipeline(response.body as AsyncIterable<Uint8Array>, outgoing);
  else outgoing.end();
}

/** Reads an excess to its end, unkept, so that the client gets to hear why it is refused. */
async function bodyOf(incoming: IncomingMessage, most: number): Promise<Blob> {
  const chunks: BlobPart[] = [];
  let size = 0;
  for await (const chunk of incoming) if ((size += chunk.length) <= most) chunks.push(chunk);
  if (size <= most) return new Blob(chunks);
  throw new WaybillError("too_large", `The request is ${size} bytes, and the limit is ${most}`);
}
