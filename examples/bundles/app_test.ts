import assert from "node:assert/strict";
import { standIn, testKit } from "@waybill/waybill/testing";
import app from "./app.ts";
import { notes } from "./database.ts";

Deno.test("the notebook announces itself, and stores the notes that are not empty", async () => {
  const stored: string[] = [];
  await using kit = await testKit(app, {
    config: { log: { write() {} } },
    standIns: [standIn(notes, {
      list: () => stored,
      add: (text) => Promise.resolve(void stored.push(text)),
      close: () => Promise.resolve(),
    })],
  });
  await kit.publish("notes.add", "buy tea");
  await kit.publish("notes.add", "");
  await kit.idle();
  assert.deepEqual(stored, ["buy tea"]);
  assert.deepEqual(kit.deadLetters().map(({ body }) => body), [""]);
  assert.equal(kit.sent("notebook.ready").length, 1);
});
