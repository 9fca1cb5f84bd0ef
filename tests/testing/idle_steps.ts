import assert from "node:assert/strict";
import { type Config, Service } from "../../mod.ts";
import { testKit } from "../../runtimes/testing/mod.ts";

/** Holds `idle` to being exact on one broker: nothing here waits in any other way. */
export async function idleIsExact(broker: Config["broker"]): Promise<void> {
  const seen: string[] = [];
  const retry = { attempts: 2, delay: "60ms" };
  const first = new Service("first")
    .listen("job", ({ attempt, body }, { publish }) => {
      if (attempt === 1 || body === "bad") throw new Error(`no ${body}`);
      publish("done", body);
    }, { retry })
    .listen("dead.first", () => void seen.push("dead"));
  const second = new Service("second")
    .listenBatch("done", (all) => void seen.push(...all.map(({ body }) => `batch ${body}`)), {
      size: 10,
      wait: "60ms",
    })
    .listen("job", ({ body }) => void seen.push(`broadcast ${body}`), { broadcast: true });
  await using kit = await testKit([first, second, second], {
    config: { broker, log: { write() {} } },
  });

  kit.publish("job", "good", { id: "twice" });
  kit.publish("job", "good", { id: "twice" });
  kit.publish("job", "bad", { group: "first", key: "é" });
  await kit.idle({ timeout: "60s" });

  assert.deepEqual(seen.sort(), [
    ...Array(2).fill("batch good"),
    ...Array(4).fill("broadcast good"),
    "dead",
  ]);
  assert.deepEqual(kit.sent("done").map(({ body }) => body), ["good", "good"]);
  const [{ id: _, headers: __, ...letter }, ...others] = kit.deadLetters("first");
  assert.deepEqual([letter, others], [
    { topic: "job", key: "é", body: "bad", group: "first", error: "no bad", attempts: 2 },
    [],
  ]);
}
