import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { open } from "./setup.ts";

Deno.test("an event that fails in middleware is not overtaken in its batch by its key", async () => {
  await using bus = (await open()).bus;
  const handled: unknown[] = [];
  await bus.serve(
    new Service("s")
      .use({
        receive: ({ body, attempt }, next) =>
          body === "a1" && attempt === 1
            ? Promise.reject(new Error("not now"))
            : next().catch(() => {}),
      })
      .listenBatch("a", (messages) => handled.push(...messages.map(({ body }) => body)), {
        size: 3,
        wait: "1m",
        retry: { delay: 1 },
      }),
  );
  for (const body of ["a1", "a2", "b1"]) await bus.publish("a", body, { key: body[0] });
  await until(() => handled.length === 3, "all three");
  assert.deepEqual(handled, ["b1", "a1", "a2"]);
});

Deno.test("the events of a failed batch wait out their retry delay together", async () => {
  await using bus = (await open()).bus;
  const sent = [...Array(500).keys()];
  const handled: unknown[] = [];
  await bus.serve(new Service("s").listenBatch("a", (messages) => {
    if (messages.length > 1) throw new Error("not now");
    handled.push(messages[0].body);
  }, { size: sent.length, wait: "1m" }));
  await Promise.all(sent.map((body) => bus.publish("a", body, { key: "one" })));
  await until(() => handled.length === sent.length, () => `the rest after ${handled.length}`);
  assert.deepEqual(handled, sent);
});
