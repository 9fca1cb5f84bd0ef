import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { operated } from "../operated.ts";
import { Subject } from "../subject.ts";
import { eventually } from "../waiting.ts";

export const backlogs: Subject = new Subject("backlogs");

backlogs.with("backlog").test(
  "a group's own events count until they are handled",
  async (world) => {
    const gate = world.gate();
    const worker = await world.serve(
      new Service("s")
        .listen("job.*", () => gate.opened, { concurrency: 1, prefetch: 2 })
        .listen("quiet", () => {})
        .listen("news", () => {}, { broadcast: true }),
    );
    const counts = async () => (await operated(worker).backlogs()).map(({ events }) => events);
    assert.deepEqual(await counts(), [0, 0, undefined]);
    const [{ includesLeased }] = await operated(worker).backlogs();

    await Promise.all(range(9).map((n) => worker.publish(`job.${n % 2}`, n)));
    let seen: unknown[] = [];
    const reaches = (count: number) =>
      eventually(async () => (seen = await counts())[0] === count, () => `${count}; at ${seen}`);
    await reaches(includesLeased ? 9 : 7);
    assert.deepEqual(seen.slice(1), [0, undefined]);
    gate.open();
    await reaches(0);
  },
);
