import assert from "node:assert/strict";
import { reservePort } from "../brokers/mod.ts";
import { spawnDeno } from "../support/process.ts";

Deno.test("the connector example serves one endpoint by calling another", async () => {
  const seen = [];
  await using prices = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (r) => {
    seen.push([r.method, new URL(r.url).pathname, r.headers.get("content-type"), await r.json()]);
    return Response.json([850]);
  });
  using reserved = reservePort();
  const url = `http://127.0.0.1:${reserved.port}`;
  const files = ["examples/connector/service.ts", "--config", "examples/connector/waybill.yaml"];
  await using example = spawnDeno(["task", "--quiet", "waybill", "run", ...files], {
    cwd: new URL("../..", import.meta.url),
    env: { HTTP_URL: url, PRICES_URL: `http://127.0.0.1:${prices.addr.port}` },
  });
  await example.waitForLine("orders.quote");

  const response = await fetch(`${url}/quote`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ args: ["mug"], kwargs: { quantity: 2 }, token: null }),
  });
  // `Friend.send` decodes an answer of exactly this status and type, and no other.
  assert.deepEqual(
    [response.status, response.headers.get("content-type"), await response.json()],
    [200, "application/json", [1700, "EUR"]],
  );
  const body = { args: ["mug"], kwargs: {}, token: null };
  assert.deepEqual(seen, [["POST", "/price", "application/json", body]]);
  example.signal("SIGTERM");
  assert.equal((await example.waitForExit()).code, 0);
});
