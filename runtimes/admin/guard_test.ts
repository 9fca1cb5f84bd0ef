import assert from "node:assert/strict";
import { refusalOf } from "./guard.ts";

const status = (sensitive, settings, headers = {}) =>
  refusalOf(new Headers(headers), sensitive, { host: "0.0.0.0", hosts: [], ...settings })?.status;

Deno.test("beyond loopback, a sensitive route needs a token and the others do not", () => {
  assert.equal(status(false, {}), undefined);
  assert.equal(status(true, {}), 403);
  assert.equal(status(true, { token: "sesame" }), 401);
  assert.equal(status(true, { token: "sesame" }, { authorization: "Bearer sesame" }), undefined);
});

Deno.test("a probe by IP address passes a list of names that a sensitive route obeys", () => {
  const settings = { token: "sesame", hosts: ["admin.example"] };
  const headers = { host: "192.0.2.1:9090", authorization: "Bearer sesame" };
  assert.equal(status(false, settings, headers), undefined);
  assert.equal(status(true, settings, headers), 403);
});
