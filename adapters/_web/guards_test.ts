import assert from "node:assert/strict";
import { bearerToken, isToken } from "./bearer.ts";
import { exposureWarning, isLoopback } from "./loopback.ts";
import { allowsHost, allowsOrigin } from "./origin.ts";

Deno.test("only the whole bearer token passes", () => {
  const offers = ["Bearer abc", "bearer  abc", "Bearer ab", "Bearer abcd", "Basic abc", "", null];
  const passed = offers.filter((header) => isToken(bearerToken(header), "abc"));
  assert.deepEqual(passed, ["Bearer abc", "bearer  abc"]);
  assert.equal(isToken("", ""), false);
});

Deno.test("a name that only looks like loopback is not", () => {
  const near = ["localhost", "127.0.0.1", "127.8.0.3", "::1", "[::1]", "::ffff:127.0.0.1"];
  const far = ["0.0.0.0", "::", "127.0.0.1.example", "localhost.example", ""];
  assert.deepEqual([...near, ...far].filter(isLoopback), near);
});

Deno.test("only a wide server with no credentials is warned of", () => {
  const warn = (host: string, guarded: boolean) =>
    exposureWarning({ server: "The server", host, guarded, fix: "token" });
  assert.match(warn("0.0.0.0", false)!, /open on 0\.0\.0\.0 .* set token/);
  assert.equal(warn("0.0.0.0", true), undefined);
  assert.equal(warn("127.0.0.1", false), undefined);
});

Deno.test("a page passes if it is the server's own or is listed", () => {
  const good = [undefined, "http://localhost:81", "https://shop.example"];
  const bad = ["null", "", "http://localhost:82", "http://shop.example", "file://"];
  const allows = (origin?: string) =>
    allowsOrigin(origin, "localhost:81", ["https://shop.example/"]);
  assert.deepEqual([...good, ...bad].filter(allows), good);
});

Deno.test("a loopback server answers to loopback names and listed ones", () => {
  const good = ["localhost:81", "127.0.0.1", "[::1]:81", "API.example:443"];
  const bad = ["other.example:81", "127.0.0.1.example", ""];
  const allows = (host: string) => allowsHost(host, "127.0.0.1", ["api.example"]);
  assert.deepEqual([...good, ...bad].filter(allows), good);
  assert.equal(allowsHost("other.example", "0.0.0.0", []), true);
  assert.equal(allowsHost("other.example", "0.0.0.0", ["api.example"]), false);
});
