import assert from "node:assert/strict";
import { Parser } from "npm:@asyncapi/parser@^3.4.0";
import { folderWith } from "./folder_with.ts";
import { LIBRARY, waybill } from "./waybill.ts";

const SHOP = `import { jsonSchema, Service, topic } from "${LIBRARY}";
  import { z } from "npm:zod@4";
  const Tree = z.object({ at: z.date(), get children() { return z.array(Tree); } });
  const quote = topic("prices.quote", {
    body: z.object({ sku: z.string().transform(Number) }),
    reply: z.object({ cents: z.number() }),
  });
  const pair = jsonSchema({
    $id: "urn:shop:pair",
    $defs: { size: { type: "number", minimum: 0, exclusiveMinimum: true } },
    type: "array",
    prefixItems: [{ $ref: "#/$defs/size" }, { $ref: "urn:shop:pair#/$defs/size" }],
  });
  const opaque = { "~standard": { version: 1, vendor: "own", validate: (value) => ({ value }) } };
  const ignore = () => {};
  export default [
    new Service("shop").listen(quote, ignore)
      .listen(topic("trees", { body: Tree }), ignore)
      .listen(topic("pairs", { body: pair }), ignore)
      .listen(topic("opaque", { body: opaque }), ignore)
      .listen("a.*.>", ignore).listen("a.any.rest", ignore).listen("constructor", ignore)
      .schedule("0 * * * *", "tick"),
    new Service("audit").listen("prices.quote", ignore).listen(quote, ignore, { group: "other" }),
  ];`;

Deno.test("the official parser accepts the document, and finds the schemas in it", async () => {
  using folder = folderWith({ "shop.ts": SHOP });
  const args = ["asyncapi", "shop.ts", "--broker", "nats://me:hunter2@broker.invalid:4222"];
  const { code, stdout, stderr } = await waybill(args, { cwd: folder.path });
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stdout, /hunter2/);
  assert.match(stderr, /a schema is left out.*opaque/);

  const { document, diagnostics } = await new Parser().parse(stdout);
  assert.deepEqual(diagnostics.filter(({ severity }) => severity === 0), []);
  const payload = (id) => document.channels().get(id).messages().all()[0].payload().json();
  assert.equal(payload("prices.quote").properties.sku.type, "string");
  assert.equal(payload("prices.quote.reply").properties.cents.type, "number");
  assert.equal(payload("trees").properties.children.items, payload("trees"));
  assert.deepEqual(payload("pairs").items.map((item) => item.exclusiveMinimum), [0, 0]);
  assert.equal(document.channels().get("a.any.rest").address(), "a.{word2}.{rest}");
  assert.equal(document.operations().filterByReceive().length, 9);
  assert.equal(document.operations().filterBySend().length, 1);
  assert.equal(document.servers().get("default").host(), "broker.invalid:4222");
});
