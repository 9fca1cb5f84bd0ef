// Tests may run unchecked, so this one runs the compiler itself: once, over every snippet below.
import assert from "node:assert/strict";
import { join } from "node:path";
import { spawnDeno } from "./support/process.ts";
import { temporaryFolder } from "./support/temporary_folder.ts";

const ROOT = new URL("..", import.meta.url);

const PRELUDE = `
import { type Bus, connect, jsonSchema, Service, topic } from "@waybill/waybill";
import { z } from "npm:zod@4";
declare const bus: Bus;
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void };
const service = new Service("shop");
declare class Cart {
  size: number;
  add(sku: string, count?: number): number;
  find(sku: string): Promise<[string, number] | null>;
  full(): boolean;
  lines(): AsyncGenerator<string>;
  later(): Promise<AsyncIterable<string>>;
  fill(skus: AsyncIterable<string>): void;
  toString(): string;
  _audit(): void;
}
const cart = bus.remote<Cart>("cart");
const quote = topic("quote", { body: z.object({ sku: z.string() }), reply: z.number() });
const bare = topic<{ sku: string }, number>("bare");
const ping = topic<undefined, string>("ping");
const named = topic("named", { body: jsonSchema<string>({ type: "string" }) });
const parse = topic("parse", {
  body: z.string().transform((text) => new Date(text)),
  reply: z.number().transform((number) => BigInt(number)),
});`;

const COMPILES = {
  "a remote method gives a promise or a stream of what the method gives": [
    `service.expose("cart", new Cart(), { concurrency: 1, rename: { add: "put" } })`,
    `typeOf(cart.add("a")).is<Promise<number>>(true); typeOf(cart.full()).is<Promise<boolean>>(true)`,
    `typeOf(await cart.find("a")).is<[string, number] | null>(true)`,
    `typeOf(cart.lines()).is<AsyncIterable<string>>(true); await cart.fill(cart.later())`,
    `typeOf("" as keyof typeof cart).is<"add" | "find" | "full" | "lines" | "later" | "fill">(true)`,
  ],
  "a listener gets the topic's body": [
    `service.listen(quote, ({ body }) => (typeOf(body).is<{ sku: string }>(true), 1))`,
    `service.listen(named, ({ body }) => typeOf(body).is<string>(true))`,
    `service.listenBatch(bare, ([{ body }]) => typeOf(body.sku).is<string>(true), { size: 1, wait: 1 })`,
  ],
  "a listener on a list gets the body of any of its topics": [
    `service.listen([quote, ping], ({ body }) => (typeOf(body).is<{ sku: string } | undefined>(true), null!))`,
    `service.listen([quote, parse], ({ body }) => (typeOf(body).is<{ sku: string } | Date>(true), 1))`,
    `service.listen([quote, "any"], ({ body }) => (typeOf(body).is<unknown>(true), 1))`,
    `service.listen(["a", "b"] as const, ({ body }) => typeOf(body).is<unknown>(true))`,
    `service.listen<string>(["a", "b"], ({ body }) => typeOf(body).is<string>(true))`,
    `service.listen<number, number>(["a", "b"], ({ body }) => body + 1)`,
    `service.listenBatch([named, parse], ([{ body }]) => typeOf(body).is<string | Date>(true), { size: 1, wait: 1 })`,
  ],
  "a listener answers with a value, a promise or a stream": [
    `service.listen(quote, () => 1).listen(bare, () => Promise.resolve(1))`,
    `service.listen(quote, async function* () { yield 1; })`,
  ],
  "a caller gets the topic's answer": [
    `typeOf(await bus.request(quote, { sku: "a" })).is<number>(true)`,
    `for await (const item of bus.stream(bare, { sku: "a" })) typeOf(item).is<number>(true)`,
    `for (const one of await bus.gather(ping)) if (!one.error) typeOf(one.answer).is<string>(true)`,
  ],
  "a transforming schema takes its input and gives its output": [
    `typeOf(await bus.request(parse, "2030-01-01")).is<bigint>(true)`,
    `service.listen(parse, ({ body }) => (typeOf(body).is<Date>(true), 1))`,
  ],
  "a topic given as a string takes anything and gives unknown": [
    `await bus.publish("any"); await bus.publish("any", 1, { key: "a" })`,
    `typeOf(await bus.request("any", {})).is<unknown>(true)`,
    `service.listen("any.>", ({ body }) => typeOf(body).is<unknown>(true))`,
  ],
  "a config is a file or an object": [
    `await connect(); await connect("shop.yaml")`,
    `await connect({ broker: { url: "memory://", lease: "1s" }, routes: { a: { codec: "text" } } })`,
  ],
};

/** Each snippet comes with the reason for which the compiler must refuse it. */
const REFUSED = {
  "a wrong use of a remote object": [
    [`cart.add(1)`, /'number' is not assignable to .*'string'/],
    [`cart.add()`, /Expected 1-2 arguments/],
    [`cart.size`, /'size' does not exist/],
    [`cart._audit()`, /'_audit' does not exist/],
    [`const count: number = cart.add("a")`, /'Promise<number>' is not assignable/],
    [`cart.lines().then(() => {})`, /'then' does not exist/],
    [`service.expose("cart", 1)`, /'number' is not assignable to .*'object'/],
  ],
  "a wrong body": [
    [`bus.publish(quote, { sku: 1 })`, /'number' is not assignable to type 'string'/],
    [`bus.request(bare, { sku: "a", size: 1 })`, /'size' does not exist/],
    [`bus.stream(named, 1)`, /'number' is not assignable to .*'string'/],
    [`bus.gather(quote, {})`, /'sku' is missing/],
    [`service.listen(quote, ({ body }) => body.price)`, /'price' does not exist/],
    [`service.listen(ping, (_, { publish }) => (publish(named, 1), ""))`, /'number' is not/],
  ],
  "a missing body": [
    [`bus.publish(quote)`, /Expected 2-3 arguments/],
    [`bus.request(bare)`, /Expected 2-3 arguments/],
    [`bus.publish(named, undefined)`, /'undefined' is not assignable/],
  ],
  "a wrong answer": [
    [`service.listen(quote, () => "1")`, /'string' is not assignable/],
    [`service.listen(bare, () => Promise.resolve("1"))`, /'string' is not assignable/],
    [`service.listen([quote, ping], () => 1)`, /No overload matches/],
    [`service.listen([quote, "any"], () => "1")`, /'string' is not assignable/],
    [`service.listen(quote, () => {})`, /'void' is not assignable/],
    [`const text: string = await bus.request(bare, { sku: "a" })`, /'number' is not assignable/],
  ],
  "a wrong stream item": [
    [`service.listen(quote, async function* () { yield "1"; })`, /'string' is not assignable/],
    [`for await (const item of bus.stream(ping)) item.toFixed()`, /'toFixed' does not exist/],
  ],
  "the wrong side of a transforming schema": [
    [`bus.publish(parse, new Date())`, /'Date' is not assignable to .*'string'/],
    [`service.listen(parse, ({ body }) => body.length)`, /'length' does not exist on type 'Date'/],
    [`service.listen(parse, () => 1n)`, /'bigint' is not assignable/],
    [`const number: number = await bus.request(parse, "")`, /'bigint' is not assignable/],
  ],
  "a misspelt key": [
    [`connect({ brokr: "memory://" })`, /'brokr' does not exist/],
    [`connect({ broker: { url: "memory://", leese: 1 } })`, /'leese' does not exist/],
    [`connect({ routes: { a: { codek: "text" } } })`, /'codek' does not exist/],
    [`connect({ listeners: { "a/b": { retry: { tries: 1 } } } })`, /'tries' does not exist/],
    [`service.listen("a", () => {}, { concurency: 1 })`, /'concurency' does not exist/],
    [`bus.publish("a", 1, { header: {} })`, /'header' does not exist/],
  ],
};

/** The compiler's errors, each with the name of its file and the text of its line. */
async function check(sources) {
  await using folder = await temporaryFolder("types");
  const paths = Object.entries(sources).map(([name, text]) => {
    const path = join(folder.path, name);
    Deno.writeTextFileSync(path, text.replaceAll("@waybill/waybill", new URL("mod.ts", ROOT).href));
    return path;
  });
  await using compiler = spawnDeno(["check", "--quiet", ...paths], { cwd: ROOT });
  const { stderr } = await compiler.exited;
  // A note that belongs to an error starts like one, but its text is indented.
  const errors = stderr.split(/^(?=TS\d+ \[ERROR\]: \S)/m).filter((text) => /^TS\d/.test(text)).map(
    (text) => {
      const [, file, line] = /^ {4}at .*\/([^/]+):(\d+):\d+$/m.exec(text) ?? [];
      return { text, file, line: sources[file]?.split("\n")[line - 1] };
    },
  );
  assert.ok(errors.length > 0, `The compiler refused nothing. It said:\n${stderr}`);
  return errors;
}

const asLine = (snippet) => `{ ${snippet}; }`;
const accepted = Object.values(COMPILES).flat().map(asLine);
const refused = Object.values(REFUSED).flat().map(([snippet]) => asLine(snippet));
const errors = await check({ "snippets.ts": [PRELUDE, ...accepted, ...refused].join("\n") });
const said = (wanted) => errors.filter(wanted).map(({ text }) => text).join("");

for (const [name, snippets] of Object.entries(COMPILES)) {
  Deno.test(name, () => {
    assert.equal(said(({ line }) => snippets.map(asLine).includes(line)), "");
  });
}

for (const [name, cases] of Object.entries(REFUSED)) {
  Deno.test(`${name} does not compile`, () => {
    for (const [snippet, reason] of cases) {
      const text = said(({ line }) => line === asLine(snippet));
      assert.match(text, reason, `${snippet}\nwas not refused with ${reason}\n${text}`);
    }
  });
}

Deno.test("the library compiles", () => {
  assert.equal(said(({ line }) => ![...accepted, ...refused].includes(line)), "");
});
