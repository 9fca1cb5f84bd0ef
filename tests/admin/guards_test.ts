import assert from "node:assert/strict";
import { get } from "node:http";
import { connect } from "../../mod.ts";
import { until } from "../support/until.ts";
import { adminPort } from "./admin_port.ts";
import shop from "./watched_services.ts";

const SENSITIVE = "/dry-run/orders.1";
const post = (admin, headers = {}, body = "{}") =>
  admin.get(SENSITIVE, {
    method: "POST",
    body,
    headers: { "content-type": "application/json", ...headers },
  }).then(({ status }) => status);

Deno.test("another site's page, another name and bad requests are refused", async () => {
  using admin = adminPort({ dryRun: true }, { limits: { body: 1000, headers: 1000 } });
  await using bus = await connect(admin.config);
  await bus.serve(shop);
  assert.equal(await post(admin, { origin: admin.url }), 200);
  assert.equal(await post(admin, { origin: "https://other.example" }), 403);
  assert.equal(await post(admin, { "sec-fetch-site": "cross-site" }), 403);
  assert.equal(await post(admin, {}, " ".repeat(100_000)), 413);
  assert.equal((await admin.get("/dry-run/%ff", { method: "POST" })).status, 400);
  assert.equal((await admin.get(SENSITIVE)).status, 405);
  assert.equal((await admin.get("/nothing")).status, 404);
  const renamed = await new Promise((resolve) => {
    const options = { headers: { host: "other.example" }, agent: false };
    get(`${admin.url}/api/state`, options, (response) => {
      response.resume().on("end", () => resolve(response.statusCode));
    });
  });
  assert.equal(renamed, 403);
});

Deno.test("the token opens sensitive routes and the logs, which hold no body or secret", async () => {
  const log = { bodies: true, write() {} };
  using admin = adminPort({ token: "sesame", dryRun: true }, { log });
  await using bus = await connect(admin.config);
  await bus.serve(shop);
  const headers = { authorization: "Bearer sesame" };
  assert.equal(await post(admin), 401);
  assert.equal(await post(admin, { authorization: "Bearer wrong" }), 401);
  assert.equal(await post(admin, headers), 200);

  for (let n = 0; n < 150; n++) await bus.publish("refused", "private words");
  await until(async () => await admin.metric("waybill_dead_lettered_total") === 150, "the end");
  const { json: { logs }, text } = await admin.get("/api/state", { headers });
  assert.equal(logs.length, 200);
  assert.match(text, /refusing.*dead letter/);
  assert.doesNotMatch(text, /hunter2|private words|sesame/);
  assert.deepEqual((await admin.get("/api/state")).json.logs, []);
});
