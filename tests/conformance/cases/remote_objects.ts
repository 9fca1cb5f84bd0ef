import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { failure, range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";

export const remoteObjects: Subject = new Subject("remote objects");

remoteObjects.test("a method gets its arguments, and answers or throws", async (world) => {
  const noted = new Seen<string>();
  const target = {
    pair: (first = "default", second: unknown) => [first, second],
    echo: (value?: unknown) => value,
    note: (text: string) => void noted.add(text),
    fail: () => Promise.reject(new RangeError("ran out")),
  };
  const client = await world.clientOf(new Service("s").expose("o", target));
  const remote = client.remote<typeof target>("o");
  remote.note("never awaited");
  assert.deepEqual(await remote.pair(undefined, null), ["default", null]);
  for (const value of [undefined, null, [1, "a"], Uint8Array.of(0, 255)]) {
    assert.deepEqual(await remote.echo(value), value);
  }
  assert.equal(((await failure(remote.fail(), "remote")).cause as Error).name, "RangeError");
  await noted.exactly(["never awaited"]);
});

remoteObjects.test("a method streams in both directions at once", async (world) => {
  const target = {
    async *times(factor = 2, numbers: AsyncIterable<number>) {
      for await (const number of numbers) yield number * factor;
    },
  };
  async function* numbers() {
    yield* range(600);
  }
  const client = await world.clientOf(new Service("s").expose("o", target));
  const doubled = client.remote<typeof target>("o").times(undefined, numbers());
  assert.deepEqual(await Array.fromAsync(doubled), range(600).map((number) => number * 2));
});
