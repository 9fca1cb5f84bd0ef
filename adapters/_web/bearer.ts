// Checks a bearer token without telling, by the time taken, how much of it was right.
import { createHash, timingSafeEqual } from "node:crypto";

/** The token in an `Authorization: Bearer …` header. */
export function bearerToken(authorization: string | null | undefined): string | undefined {
  return /^bearer +(\S.*)$/i.exec(authorization ?? "")?.[1];
}

/** Compares digests, so that the length of the token stays secret too. */
export function isToken(offered: string | null | undefined, token: string): boolean {
  return !!offered && timingSafeEqual(digest(offered), digest(token));
}

function digest(text: string): Uint8Array {
  return createHash("sha256").update(text).digest();
}
