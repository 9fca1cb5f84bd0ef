import { messageOf } from "./errors.ts";

/** Removes passwords from text that came from a client library, which may quote them. */
export function scrubber(secrets: readonly string[]): (said: unknown) => string {
  const forms = secrets.filter((secret) => secret !== "")
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed())])
    .sort((a, b) => b.length - a.length);
  return (said) => forms.reduce((text, form) => text.replaceAll(form, "***"), messageOf(said));
}
