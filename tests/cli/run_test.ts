import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { connect } from "../../mod.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { spawnProgram } from "../support/process.ts";
import { folderWith } from "./folder_with.ts";

const CLI = new URL("../../runtimes/cli/mod.ts", import.meta.url);
const IMPORT = `import { Service } from "${new URL("../../mod.ts", import.meta.url)}";`;

const FILES = {
  "billing.ts": `${IMPORT}
    import { once } from "node:events";
    setInterval(() => {}, 1000);
    export default new Service("billing")
      .listen("prices.quote", ({ body }) => body * 2)
      .listen("slow", async (_, { log }) => {
        const stopping = once(process, "SIGTERM");
        log.info("working", { body: "private" });
        await stopping;
        await new Promise((resolve) => setTimeout(resolve, 100));
        return "finished";
      })
      .listen("stuck", (_, { log }) => new Promise(() => log.info("working")));`,
  "two.ts": `${IMPORT}
    export default [new Service("a").listen("x.>", () => {}, { broadcast: true }), new Service("b")];`,
  "named.ts": `${IMPORT} export const shop = new Service("shop");`,
  "durable.ts": `${IMPORT}
    export default new Service("a").listen("x", () => {}, { requires: ["durable"] });`,
  "throws.ts": `throw new Error("own fault");`,
  "unparsable.ts": "export default {",
  "lost_import.ts": `import "./missing.ts";`,
  "bad.yaml": "broker: memory://\nnamespce: a",
};

async function waybill(...args: string[]) {
  using folder = folderWith(FILES);
  await using process = spawnProgram(CLI, args, { cwd: folder.path });
  return await process.waitForExit();
}

Deno.test("--help and --version answer on standard output", async () => {
  const [help, runHelp, version] = await Promise.all(
    [waybill("--help"), waybill("run", "--help"), waybill("--version")],
  );
  assert.deepEqual([help.code, runHelp.code, version.code], [0, 0, 0]);
  assert.match(help.stdout, /run MODULE… +Serve/);
  assert.match(runHelp.stdout, /run MODULE… \[--config FILE\] \[--broker URL\] \[--env NAME\]/);
  assert.match(runHelp.stdout, /--env NAME +Lays/);
  assert.equal(version.stdout, `waybill ${manifest.version}\n`);
});

Deno.test("a mistake is one line with no stack trace, and exits 2", async () => {
  const cases: [string[], RegExp][] = [
    [["rnu"], /did you mean "run"/],
    [["run"], /name a module/],
    [["run", "billing.ts", "--confg", "a"], /did you mean "--config"/],
    [["run", "billing.ts", "--config", "--env", "a"], /--config needs a value/],
    [["run", "billing.ts", "--config=bad.yaml"], /bad.yaml:2: .*did you mean "namespace"/],
    [["run", "billing.ts", "--broker", "localhost"], /--broker: .*no scheme/],
    [["run", "billing.ts", "bad.yaml"], /--config bad.yaml/],
    [["run", "missing.ts"], /missing.ts: there is no such file/],
    [["run", "lost_import.ts"], /lost_import.ts: .*missing.ts/],
    [["run", "unparsable.ts"], /cannot load unparsable.ts/],
    [["run", "named.ts"], /export default shop/],
    [["run", "durable.ts"], /durable/],
  ];
  await Promise.all(cases.map(async ([args, expected]) => {
    const { code, stdout, stderr } = await waybill(...args);
    assert.match(stderr, /^waybill: .*\n$/);
    assert.match(stderr, expected);
    assert.deepEqual([code, stdout], [2, ""], stderr);
  }));
});

Deno.test("a module that throws shows where, and exits 1", async () => {
  const { code, stderr } = await waybill("run", "throws.ts");
  assert.match(stderr, /own fault\n +at .*throws\.ts:1/);
  assert.equal(code, 1);
});

for (const signal of ["SIGINT", "SIGTERM"] as const) {
  Deno.test(`it prints the banner, waits, and exits 0 on ${signal}`, async () => {
    using folder = folderWith({
      ...FILES,
      "waybill.yaml": "broker: memory://shop",
      "waybill.prod.yaml": "namespace: live",
    });
    const args = ["run", "billing.ts", "two.ts", "--env", "prod"];
    await using process = spawnProgram(CLI, args, { cwd: folder.path });
    await process.waitForLine(/^ready/);
    process.signal(signal);
    const { code, stdout, stderr } = await process.waitForExit();
    assert.equal(code, 0);
    assert.match(stdout, /billing, a, b \(instance \w+, namespace live\)/);
    assert.match(stdout, /default +memory:\/\/shop/);
    assert.match(stdout, /billing\/prices.quote +group billing +on default +not durable/);
    assert.match(stdout, /a\/x.> +broadcast/);
    const texts = stderr.trim().split("\n").map((line) => JSON.parse(line).text);
    assert.deepEqual(texts, ["stopping", "stopped"]);
  });
}

brokerTest("nats", "an unreachable broker is one line with no password, and exits 3", async () => {
  using unused = reservePort();
  const url = `nats://me:hunter2@127.0.0.1:${unused.port}?connectTimeout=500ms`;
  const { code, stderr } = await waybill("run", "billing.ts", "--broker", url);
  assert.match(stderr, new RegExp(`^waybill: .*127.0.0.1:${unused.port}.*\n$`));
  assert.doesNotMatch(stderr, /hunter2/);
  assert.equal(code, 3);
});

brokerTest("nats", "it answers as soon as it is ready, and drains a call in hand", async () => {
  await using broker = await startBroker("nats");
  await using bus = await connect({ broker: broker.url });
  using folder = folderWith(FILES);
  const env = { WAYBILL_BROKER: broker.url };
  await using process = spawnProgram(CLI, ["run", "billing.ts"], { cwd: folder.path, env });
  await process.waitForLine(/^ready/);
  assert.equal(await bus.request("prices.quote", 21), 42);
  const answer = bus.request("slow");
  assert.doesNotMatch(await process.waitForLine("working"), /private/);
  process.signal("SIGTERM");
  assert.equal(await answer, "finished");
  assert.equal((await process.waitForExit()).code, 0);
});

brokerTest("nats", "a later signal ends a drain that is stuck", async () => {
  await using broker = await startBroker("nats");
  await using bus = await connect({ broker: broker.url });
  using folder = folderWith({ ...FILES, "waybill.yaml": `broker: ${broker.url}\ngrace: 1h` });
  await using process = spawnProgram(CLI, ["run", "billing.ts"], { cwd: folder.path });
  await process.waitForLine(/^ready/);
  await bus.publish("stuck");
  await process.waitForLine("working");
  const impatience = setInterval(() => process.signal("SIGINT"), 100);
  const { code } = await process.waitForExit().finally(() => clearInterval(impatience));
  assert.equal(code, 130);
});
