import assert from "node:assert/strict";
import { type Codec, Service } from "../../mod.ts";
import { loggedBus } from "../support/logged_bus.ts";

const LONG = 2n ** 53n + 1n;

Deno.test("a rounded integer is warned of in an answer, an item and an upload", async () => {
  const broker = `memory://${crypto.randomUUID()}`;
  await using exact = await loggedBus(broker, { routes: { ">": { codec: "json-bigint" } } });
  await using rounding = await loggedBus(broker);
  await exact.serve(new Service("exact").listen("long.*", () => LONG));
  await rounding.serve(
    new Service("rounding").listen("upload", (_, context) => Array.fromAsync(context.upload())),
  );
  await rounding.request("long.answer");
  await Array.fromAsync(rounding.stream("long.item"));
  await exact.request("upload", 1, { upload: [LONG, LONG] });
  const warnings = rounding.entries.filter(({ text }) => text === "integer rounded");
  assert.deepEqual(warnings.map(({ topic }) => topic), ["long.answer", "long.item", "upload"]);
});

Deno.test("a codec of the user's own keeps the name json-bigint", async () => {
  const own: Codec = { contentType: "text/x-own", encode: () => Uint8Array.of(1), decode: () => 7 };
  await using bus = await loggedBus(`memory://${crypto.randomUUID()}`, {
    codecs: { "json-bigint": own },
    routes: { t: { codec: "json-bigint" } },
  });
  await bus.serve(new Service("s").listen("t", ({ body }) => body));
  assert.equal(await bus.request("t", "anything"), 7);
});

Deno.test("an answer of undefined stays so for a caller whose replies are text", async () => {
  await using bus = await loggedBus(`memory://${crypto.randomUUID()}`, {
    routes: { t: { replyCodec: "text" } },
  });
  await bus.serve(new Service("s").listen("t", ({ body }) => body.answer));
  assert.equal(await bus.request("t", {}), undefined);
  assert.equal(await bus.request("t", { answer: "" }), "");
});
