import assert from "node:assert/strict";
import { Progress } from "./progress.ts";

const range = (from, until) => Array.from({ length: until - from }, (_, index) => from + index);

Deno.test("the committed offset never passes an unfinished record", () => {
  const progress = new Progress(10);
  for (const offset of range(10, 14)) progress.begin(offset);
  for (const offset of [11, 13]) progress.finish(offset);
  assert.equal(progress.commit().offset, 10);
  progress.finish(10);
  assert.equal(progress.commit().offset, 12);
  progress.finish(12);
  assert.deepEqual(progress.commit(), { offset: 14, metadata: "" });
});

Deno.test("each later owner of a partition runs only what is unfinished", () => {
  const heirOf = (progress) => new Progress(progress.commit().offset, progress.commit().metadata);
  const first = new Progress(5);
  for (const offset of range(5, 12)) first.begin(offset);
  for (const offset of [6, 7, 10, 11]) first.finish(offset);
  const second = heirOf(first);
  assert.deepEqual(range(5, 7).filter((offset) => second.begin(offset)), [5]);
  const third = heirOf(second);
  assert.deepEqual(range(5, 13).filter((offset) => third.begin(offset)), [5, 8, 9, 12]);
});

Deno.test("records that replace a truncated log's are not taken for finished", () => {
  const progress = new Progress(5, "waybill-done 1-4,5-9 crashes 0:1,4:2");
  assert.equal(progress.furthest, 14);
  progress.truncate(8);
  assert.deepEqual(progress.commit(), { offset: 5, metadata: "waybill-done 1-3 crashes 0:1" });
  assert.deepEqual(range(5, 11).filter((offset) => progress.begin(offset)), [5, 8, 9, 10]);
  progress.truncate(6);
  progress.finish(5);
  assert.deepEqual(progress.commit(), { offset: 6, metadata: "" });
});

Deno.test("a commit's metadata fits Kafka's limit however scattered the work is", () => {
  const progress = new Progress(0);
  for (const offset of range(0, 10_000)) progress.begin(offset);
  for (const offset of range(0, 5_000)) progress.finish(2 * offset + 1);
  for (const offset of range(0, 5_000)) progress.countCrashes(2 * offset, 1);
  assert.ok(progress.commit().metadata.length <= 4096);
});

Deno.test("counts of crashes reach the next owner, in a form that holds no range", () => {
  const first = new Progress(5);
  for (const offset of range(5, 9)) first.begin(offset);
  for (const [offset, count] of [[5, 1], [6, 1], [8, 3]]) first.countCrashes(offset, count);
  first.finish(6);
  const { offset, metadata } = first.commit();
  assert.equal(metadata, "waybill-done 1-2 crashes 3:3,0:1");
  assert.deepEqual(new Progress(offset, metadata).crashes, new Map([[8, 3], [5, 1]]));
});
