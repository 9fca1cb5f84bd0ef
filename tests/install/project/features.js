// Uses the one feature that its argument names, and fails unless that works.
import assert from "node:assert/strict";
import { connect, run, Service } from "@waybill/waybill";

const [given] = globalThis.Deno?.args ?? globalThis.process.argv.slice(2);
const { feature, port, broker } = JSON.parse(given);
const echo = () => new Service("echo").listen("echo", ({ body }) => body);
const fetchText = async (path) => await (await fetch(`http://127.0.0.1:${port}${path}`)).text();

async function serving(config, service, check) {
  const bus = await connect(config);
  await bus.serve(service);
  await check(bus);
  await bus.close();
}

async function onWorkers(config) {
  const { bus, stop } = await run(new URL("./shop.js", import.meta.url), {
    config: { ...config, settings: { till: { currency: "EUR" } } },
  });
  assert.equal(await bus.request("prices.quote", "tea"), "620 EUR");
  await stop();
}

function ticking(config) {
  let tick;
  const ticked = new Promise((resolve) => tick = resolve);
  const clock = new Service("clock").schedule("* * * * * *", "tick", 1).listen("tick", tick);
  return serving(config, clock, () => ticked);
}

const keepsDates = async (bus) =>
  assert.deepEqual(await bus.request("echo", new Date(7)), new Date(7));

const FEATURES = {
  msgpack: () => serving({ routes: { echo: { codec: "msgpack" } } }, echo(), keepsDates),
  configFile: () => serving("plain.yaml", echo(), keepsDates),
  variables: () => serving("variables.yaml", echo(), keepsDates),
  schedules: () => ticking({}),
  hostSchedules: () => ticking({ broker }),
  asyncContext: async () => {
    const tenant = new (await import("node:async_hooks")).AsyncLocalStorage();
    const found = [];
    const service = new Service("s").listen("t", async ({ body }) => {
      found.push(tenant.getStore());
      tenant.enterWith(body);
      await new Promise((resolve) => setTimeout(resolve, 1));
    }, { concurrency: 2 });
    await serving({}, service, async (bus) => {
      // The program's first use of a storage is inside a listener.
      await Promise.all([1, 2, 3].map((n) => bus.request("t", n)));
      await Promise.all([4, 5, 6].map((n) => tenant.run(n, () => bus.request("t", n))));
    });
    assert.deepEqual(found, Array(6).fill(undefined));
  },
  tracing: () =>
    serving({ tracing: true }, echo(), async (bus) => {
      assert.equal(await bus.request("echo", 1), 1);
    }),
  admin: () =>
    serving({ admin: { port } }, echo(), async (bus) => {
      await bus.request("echo", 1);
      assert.equal(JSON.parse(await fetchText("/health")).status, "ok");
      assert.match(await fetchText("/metrics"), /^waybill_\w+\{.*"echo".*\} 1$/m);
      assert.match(await fetchText("/api/state"), /"echo"/);
      // The script is made of its functions' source text. It parses, and gets as far as the page.
      const script = await fetchText("/dashboard.js");
      await assert.rejects(
        new Function(script.replace(/^\w+\(\);\n$/m, "return $&"))(),
        /document is not defined/,
      );
    }),
  routes: () =>
    serving(
      { http: { port, host: "127.0.0.1" } },
      new Service("site").route("GET", "/", () => new Response("hello")),
      async () => assert.equal(await fetchText("/"), "hello"),
    ),
  file: async () => {
    const bus = await connect({ broker: "file:logs/audit.jsonl" });
    await bus.publish("audit.login", { user: 7 });
    await bus.close();
  },
  kit: async () => {
    const { testKit } = await import("@waybill/waybill/testing");
    const kit = await testKit([echo()]);
    await kit.publish("echo", 1);
    await kit.idle();
    assert.deepEqual(kit.sent("echo").map(({ body }) => body), [1]);
    await kit.close();
  },
  run: () => onWorkers({}),
  threads: () => onWorkers({ runtime: { threads: 1 } }),
  processes: () => onWorkers({ broker, runtime: { processes: 1 } }),
  conformance: async () => (await import("@waybill/waybill/conformance")).conformance({}),
};

await FEATURES[feature]();
console.log(feature, "works");
