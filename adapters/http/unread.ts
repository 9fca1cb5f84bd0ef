import type { ServerResponse } from "node:http";
import { clearTimeout, setTimeout } from "node:timers";

/**
 * Drops the client unless it takes what was written within `patience`; the server's own limits
 * cover only the time between responses. Gives the way to call that off.
 */
export function dropIfUnread(response: ServerResponse, patience: number): () => void {
  const timer = setTimeout(() => response.req.socket.destroy(), patience);
  // A response that waits behind another is not told when their connection closes.
  timer.unref();
  const spare = () => {
    clearTimeout(timer);
    response.off("close", spare);
  };
  response.on("close", spare);
  return spare;
}
