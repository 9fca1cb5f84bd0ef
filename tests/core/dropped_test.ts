// Messages that no listener runs for are counted in the log.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

const open = () => loggedBus(`memory://${crypto.randomUUID()}`, { grace: 100 });

Deno.test("a listener holds 131,072 calls, and refuses the rest with a line in the log", async () => {
  await using bus = await open();
  const { promise: gate, resolve } = Promise.withResolvers<void>();
  await bus.serve(new Service("s").listen("t", () => gate));
  const refusals = [];
  const calls = Array.from(
    { length: 131_072 + 3 },
    () =>
      bus.request("t", undefined, { timeout: "5m" }).catch((error) => refusals.push(error.code)),
  );
  await until(() => refusals.length >= 3, "three refusals", 60_000);
  resolve();
  await Promise.all(calls);
  assert.deepEqual(refusals, Array(3).fill("unavailable"));
  await bus.close();
  const lines = bus.entries.filter(({ text }) => text === "messages dropped");
  assert.deepEqual(lines.map(({ count }) => count), [1, 2]);
});
