// JetStream's management API: JSON requests on `$JS.API.…`, or `$JS.DOMAIN.API.…`.
import { ignore } from "../../core/eventually.ts";
import type { Link } from "../_nats/link.ts";
import type { ApiError } from "./error_codes.ts";

export type Answer<T> = (T & { readonly error?: undefined }) | { readonly error: ApiError };

export const NANOSECONDS = 1_000_000;

const ASK_AGAIN_EVERY = 1000;

export function apiSubject({ settings: { options } }: Link, operation: string): string {
  return options.domain ? `$JS.${options.domain}.API.${operation}` : `$JS.API.${operation}`;
}

/** The server's answer, which may be a refusal. Rejects if none comes. */
export async function ask<T>(link: Link, operation: string, body?: object): Promise<Answer<T>> {
  const request = body ? JSON.stringify(body) : "";
  const timeout = link.settings.connectTimeout;
  return (await link.connected().request(apiSubject(link, operation), request, timeout)).json();
}

/**
 * `ask`, for a question that changes nothing. A cluster drops those that come while it elects a
 * leader, so there the question is repeated until one is answered.
 */
export function lookUp<T>(link: Link, operation: string): Promise<Answer<T>> {
  const first = ask<T>(link, operation);
  if (!link.session?.client.info?.cluster && !link.settings.options.domain) return first;
  let timer: ReturnType<typeof setInterval>;
  return new Promise<Answer<T>>((resolve, reject) => {
    first.then(resolve, reject);
    timer = setInterval(() => ask<T>(link, operation).then(resolve, ignore), ASK_AGAIN_EVERY);
  }).finally(() => clearInterval(timer));
}
