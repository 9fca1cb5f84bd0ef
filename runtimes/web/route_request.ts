// A request as a route's handler gets it: whole, and within the limit.
import type { Attempt } from "../../core/attempt.ts";
import { WaybillError } from "../../core/errors.ts";

export class RouteRequest extends Request {
  readonly #attempt: Attempt;

  constructor({ url, method, headers }: Request, body: Blob | undefined, attempt: Attempt) {
    super(url, { method, headers, body });
    this.#attempt = attempt;
  }

  /** Deno's own aborts after a response that succeeded too, and prints a warning when read. */
  override get signal(): AbortSignal {
    return this.#attempt.signal;
  }

  /** Bad JSON is the client's mistake, not the handler's. */
  override async json(): Promise<unknown> {
    return parseJson(await this.text(), "The request's body");
  }
}

export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new WaybillError("invalid", `${what} is not valid JSON`);
  }
}

export async function readBody(request: Request, limit: number): Promise<Blob | undefined> {
  const { method, headers, body } = request;
  if (method === "GET" || method === "HEAD" || !body) return undefined;
  const check = (size: number): void => {
    if (size <= limit) return;
    throw new WaybillError("too_large", `The request's body is over http.limits.body, ${limit}`);
  };
  check(Number(headers.get("content-length")));
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  try {
    for await (const chunk of body) {
      check(size += chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    if (error instanceof WaybillError) throw error;
    throw new WaybillError("invalid", "The request's body broke off");
  }
  return new Blob(chunks);
}
