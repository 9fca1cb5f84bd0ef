import assert from "node:assert/strict";
import { safeName } from "./safe_name.ts";

Deno.test("a safe name is readable, and the same in every release", () => {
  assert.equal(
    safeName([undefined, "billing", "orders.*.>"], 100),
    "billing-orders_any_all-520992b4199b93d0",
  );
});

Deno.test("parts that look alike get different safe names, within the limit", () => {
  const long = "x".repeat(200);
  const names = [
    ["g", "a.b"],
    ["g", "a_b"],
    ["g", "A.b"],
    ["g-a", "b"],
    ["g", "a-b"],
    [undefined, "g", "a.b"],
    ["g", "a.*"],
    ["g", "a.any"],
    ["g", `${long}1`],
    ["g", `${long}2`],
  ].map((parts) => safeName(parts, 60));
  assert.equal(new Set(names.map((name) => name.toLowerCase())).size, names.length);
  for (const name of names) assert.match(name, /^[\w-]{1,60}$/);
});
