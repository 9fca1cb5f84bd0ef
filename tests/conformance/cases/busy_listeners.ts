import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";

export const busyListeners: Subject = new Subject("busy listeners");

const RUNS = 12;
/** Longer than a time slice, so that the event loop is owed a turn after each run. */
const WORK = 30;

/** Counts the turns of the event loop, and notes that count for each run of `compute`. */
function turnCounter(): { turnOfRun: Seen<number>; compute(): void } & Disposable {
  const turnOfRun = new Seen<number>();
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  function compute(): void {
    turnOfRun.add(turns);
    for (const end = performance.now() + WORK; performance.now() < end;);
  }
  return { turnOfRun, compute, [Symbol.dispose]: () => clearInterval(timer) };
}

const KINDS: Record<string, (service: Service, compute: () => void) => Service> = {
  events: (service, compute) => service.listen("t", compute),
  calls: (service, compute) => service.listen("t", compute),
  batches: (service, compute) => service.listenBatch("t", compute, { size: 1, wait: 0 }),
};

for (const [kind, listen] of Object.entries(KINDS)) {
  busyListeners.with("heavy").test(`the event loop turns between ${kind}`, async (world) => {
    using counter = turnCounter();
    const client = await world.clientOf(listen(new Service("s"), counter.compute));
    await Promise.all(
      range(RUNS).map((n) => kind === "calls" ? client.request("t", n) : client.publish("t", n)),
    );
    const turns = await counter.turnOfRun.atLeast(RUNS);
    // A timer that is due can still run just after the one that ends the slice.
    assert.ok(turns.every((turn, run) => turn !== turns[run + 2]), `they ran in turns ${turns}`);
  });
}
