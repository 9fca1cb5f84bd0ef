import assert from "node:assert/strict";
import { connect, jsonSchema, Service, topic } from "../../mod.ts";
import { failureOf } from "./failure.ts";

Deno.test("a bad body is the client's fault, and a bad answer is the service's", async () => {
  const number = jsonSchema({ type: "number" });
  const typed = topic("typed", { body: number, reply: number });
  await using bus = await connect({ broker: "memory://" });
  await bus.serve(new Service("s").listen(typed, () => "one"));
  assert.equal((await bus.request(typed, "one").catch(failureOf)).status, 400);
  assert.equal((await bus.request(typed, 1).catch(failureOf)).status, 500);
});
