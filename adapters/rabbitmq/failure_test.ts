import assert from "node:assert/strict";
import { failureOf, handshakeFailure, isAway, isMissing } from "./failure.ts";

/** As amqplib reports a channel that the server closed. */
function refusal(code: number, text: string): Error {
  const message = `Channel closed by server: ${code} (NAME) with message "${text}"`;
  return Object.assign(new Error(message), { code });
}

Deno.test("a queue that is out of reach is never taken to be missing", () => {
  const queue = "queue 'q' in vhost '/'";
  const away = [
    `home node 'rabbit@a' of durable ${queue} is down or inaccessible`,
    `${queue} process is stopped by supervisor`,
    `${queue} has crashed and failed to restart`,
    `failed to perform operation on ${queue} due to timeout`,
  ];
  for (const text of [...away, `no ${queue}`]) {
    const error = refusal(404, `NOT_FOUND - ${text}`);
    for (const form of [error, failureOf(error)]) {
      assert.deepEqual([isAway(form), isMissing(form)], [
        away.includes(text),
        !away.includes(text),
      ]);
    }
  }
});

Deno.test("one reply code can be passing or final, by its text", () => {
  const replies = [
    [403, "ACCESS_REFUSED - queue 'q' in vhost '/' in exclusive use", "unavailable"],
    [403, "ACCESS_REFUSED - access to queue 'q' in vhost '/' refused for user 'a'", "unauthorized"],
    [406, "PRECONDITION_FAILED - delivery acknowledgement on channel 1 timed out.", "unavailable"],
    [406, "PRECONDITION_FAILED - message size 9 is larger than max size 8", "too_large"],
    [406, "PRECONDITION_FAILED - inequivalent arg 'durable' for queue 'q'", "config"],
  ] as const;
  for (const [code, text, expected] of replies) {
    assert.equal(failureOf(refusal(code, text)).code, expected, text);
  }
});

Deno.test("a virtual host that is down passes, and one that is closed is final", () => {
  const closed = new Error("Expected ConnectionOpenOk; got <ConnectionClose channel:0>");
  const refused = "access to vhost 'v' refused for user 'a'";
  const codeOf = (code: number, text: string) => handshakeFailure(closed, "v", { code, text }).code;
  assert.equal(codeOf(541, `INTERNAL_ERROR - ${refused}: vhost 'v' is down`), "unavailable");
  assert.equal(codeOf(530, `NOT_ALLOWED - ${refused}`), "unauthorized");
});
