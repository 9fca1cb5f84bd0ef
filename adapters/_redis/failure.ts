import { type ErrorCode, messageOf, WaybillError } from "../../core/errors.ts";

/** What only a replica says. REDIRECT is Valkey's, and UNBLOCKED comes as a primary is demoted. */
const FROM_REPLICA = /^(READONLY|MASTERDOWN|REDIRECT|UNBLOCKED) |^ERR WAIT cannot be used with/;

/**
 * What the server's refusals mean. Only `unavailable` is a passing state. What is not listed is
 * `config`: WRONGTYPE, an unknown command, a database that does not exist.
 */
const REFUSALS: readonly [words: RegExp, code: ErrorCode, advice?: string][] = [
  // No login, a wrong one, an ACL's refusal, and protected mode.
  [/^(NOAUTH|WRONGPASS|NOPERM|DENIED) |^ERR invalid password/, "unauthorized"],
  // An ACL's refusal inside a script: up to Redis 7.0, and since.
  [/^(ERR )?(The user executing the script|ACL failure in script)/, "unauthorized"],
  [/^ERR Protocol error: unauthenticated/, "unauthorized"],

  [FROM_REPLICA, "unavailable"],
  // It is starting, or runs somebody's slow script, or had ours killed before it wrote anything.
  [/^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN) |^(ERR )?Script killed by user/, "unavailable"],
  // It takes no writes for now: it is full, cannot write to its disk, or has too few replicas.
  [/^(OOM|MISCONF|NOREPLICAS) /, "unavailable"],
  [/^ERR max number of clients/, "unavailable"],

  [/^ERR Protocol error: invalid bulk length/, "too_large"],
  [
    /^(MOVED|ASK|CROSSSLOT) |^(ERR )?(Lua s|S)cript attempted to access/,
    "config",
    "Redis Cluster is not supported",
  ],
];

/** Redis 6 puts this before the refusal of a command in a script. */
const SCRIPT_WRAPPING = /^(ERR Error running script .*?: )?(@user_script: ?\d+: )+-?/;

/** Failures of TLS that last: the server refuses this end's certificate, or this end the server's. */
const CERTIFICATE_REFUSED = /alert.*(certificate|unknown ?ca)/i;
const CERTIFICATE_UNTRUSTED = /certificate|UnknownIssuer/i;

/** What the client threw, with the code that says whether trying again can help. */
export function failureOf(thrown: unknown): WaybillError {
  if (thrown instanceof WaybillError) return thrown;
  // A refusal from each address of a host comes as one error with no message.
  const message = messageOf(thrown instanceof AggregateError ? thrown.errors[0] : thrown);
  if ((thrown as Error | undefined)?.name === "ReplyError") return refusalOf(message);
  if (CERTIFICATE_REFUSED.test(message)) return new WaybillError("unauthorized", message);
  // A failed system call names the host, which may be called anything.
  const untrusted = !(thrown as { syscall?: string })?.syscall &&
    CERTIFICATE_UNTRUSTED.test(message);
  return new WaybillError(untrusted ? "config" : "unavailable", message);
}

/** The error for the text of a server's refusal. */
export function refusalOf(reply: string): WaybillError {
  const text = reply.replace(SCRIPT_WRAPPING, "");
  const [, code = "config", advice] = REFUSALS.find(([words]) => words.test(text)) ?? [];
  return new WaybillError(code, advice ? `${text} (${advice})` : text);
}

export function isFromReplica({ message }: WaybillError): boolean {
  return FROM_REPLICA.test(message);
}

export function isFull({ message }: WaybillError): boolean {
  return message.startsWith("OOM ");
}

export function notConnected(): WaybillError {
  return new WaybillError("unavailable", "the connection to Redis is down");
}
