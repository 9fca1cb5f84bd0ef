import { AsyncLocalStorage } from "node:async_hooks";
import { Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { PATIENCE, pause } from "../waiting.ts";

export const asyncContext: Subject = new Subject("async context");

/** `look` notes the value that it finds, and leaves one behind for whoever comes next. */
function tenants(): { storage: AsyncLocalStorage<string>; found: Seen; look(): Promise<void> } {
  const storage = new AsyncLocalStorage<string>();
  const found = new Seen();
  async function look(): Promise<void> {
    found.add(storage.getStore() ?? "none");
    storage.enterWith("an earlier run");
    await pause(1);
  }
  return { storage, found, look };
}

asyncContext.test("no attempt, retry, call or batch finds another's values", async (world) => {
  const { storage, found, look } = tenants();
  const service = new Service("s")
    .listen("t", async ({ kind, attempt }) => {
      await look();
      if (kind === "event" && attempt === 1) throw new Error("once more");
    }, { concurrency: 2, retry: { delay: 1 } })
    .listenBatch("t", look, { group: "batches", size: 1, wait: 0, concurrency: 2 });
  const client = await storage.run("the server", () => world.clientOf(service));
  await Promise.all(
    range(10).map((n) =>
      storage.run("a sender", async () => {
        await client.publish("t", n, { key: `k${n % 3}` });
        await client.request("t", n);
      })
    ),
  );
  await found.exactly(Array(40).fill("none"));
});

asyncContext.test("a batch finds none of what middleware set for its messages", async (world) => {
  const { storage, found, look } = tenants();
  const client = await world.clientOf(new Service("s").listenBatch("t", look, {
    size: 3,
    wait: PATIENCE,
    use: [{ receive: (_, next) => (look(), storage.run("one message", next)) }],
  }));
  await Promise.all(range(3).map((n) => client.publish("t", n)));
  await found.exactly(Array(4).fill("none"));
});

asyncContext.with("slow").test("no task or tick finds another's values", async (world) => {
  const { storage, found, look } = tenants();
  const [tasks, beats, ticks] = [new Seen(), new Seen(), new Seen()];
  const service = new Service("s")
    .use({ send: (message, next) => look().then(() => next(message)) })
    .task("once more", async () => {
      tasks.add(await look());
      if (tasks.items.length === 1) throw new Error("once more");
    })
    .every(20, async () => beats.add(await look()))
    .schedule("* * * * * *", "tick")
    .listen("tick", ticks.add);
  await storage.run("the server", () => world.serve(service));
  await Promise.all([tasks, beats, ticks].map((seen) => seen.atLeast(2)));
  await found.exactly(found.items.map(() => "none"));
});
