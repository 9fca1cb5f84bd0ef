// Listeners that hold the thread, as one that computes does.
import assert from "node:assert/strict";
import { until } from "../support/until.ts";
import { type CrashSite, PATIENCE } from "./crash_site.ts";

const runsOf = ({ lines }: { lines: string[] }) => lines.filter((line) => line === "started 0");

export async function blockThenSucceed(site: CrashSite): Promise<void> {
  const worker = await site.start({ blocksOn: 0, options: { concurrency: 1 } });
  await site.bus.publish("job", 0, { key: "k" });
  await site.allDone([0]);
  // With its key, these come after any repeat of the first.
  for (const job of [1, 2]) {
    await site.bus.publish("job", job, { key: "k" });
    await site.allDone([job]);
  }
  assert.equal(runsOf(worker).length, 1, worker.stderr);
  assert.match(worker.stderr, /the event loop was blocked/);
}

export async function blockThenThrow(site: CrashSite): Promise<void> {
  const dead = await site.deadLetters();
  const options = { retry: { attempts: 2, delay: 1 } };
  const worker = await site.start({ blocksOn: 0, throwsOn: 0, options });
  await site.bus.publish("job", 0);
  await until(() => dead.length > 0 || runsOf(worker).length > 3, "a dead letter", PATIENCE);
  assert.equal(dead[0], "0", `it ran ${runsOf(worker).length} times`);
}
