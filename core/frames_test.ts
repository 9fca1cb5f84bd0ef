import assert from "node:assert/strict";
import { WaybillError } from "./errors.ts";
import { badReply, errorFrame, errorOf, isBadReply } from "./frames.ts";

const arrives = (error: WaybillError) => isBadReply(errorOf(errorFrame(error)));

Deno.test("an error frame says whether the reply was at fault, whatever its words", () => {
  assert.equal(arrives(badReply(new WaybillError("too_large", "any words"))), true);
  assert.equal(arrives(new WaybillError("too_large", "any words")), false);
});

Deno.test("release 0.1's bad reply is still known by its words", () => {
  assert.equal(arrives(new WaybillError("invalid", "The reply from t is invalid: no")), true);
  assert.equal(arrives(new WaybillError("too_large", "Cannot send the reply from t: big")), true);
});
