import assert from "node:assert/strict";
import { connect, Service } from "../../mod.ts";
import { brokerTest, reservePort } from "../brokers/mod.ts";
import { startJetStream } from "../jetstream/setup.ts";
import { until } from "../support/until.ts";
import { folderWith } from "./folder_with.ts";
import { jsonLines, LIBRARY, waybill } from "./waybill.ts";

const BILLING = `import { jsonSchema, resource, Service, settings } from "${LIBRARY}";
  const never = () => Deno.exit(99);
  export default new Service("billing").provide(resource("database", never)).onStart(never)
    .provide(settings("mail", jsonSchema({ properties: { port: { type: "integer" } } })))
    .listen("orders.placed", never, { requires: ["durable"] })
    .listen("prices.changed", never, { broadcast: true });`;

brokerTest(
  "jetstream",
  "of check, tail and provision, only the last declares",
  async (t) => {
    await using broker = await startJetStream();
    using unused = reservePort();
    using folder = folderWith({
      "billing.ts": BILLING,
      "memory.yaml": "broker: memory://",
      "settings.yaml": "settings:\n  mail: { port: many }",
      "down.yaml": `broker: nats://me:hunter2@127.0.0.1:${unused.port}?connectTimeout=300ms`,
      "jobs.yaml": "routes:\n  jobs: { stream: JOBS, address: jobs }",
    });
    const cli = (...args) =>
      waybill(args, { cwd: folder.path, env: { WAYBILL_BROKER: broker.url } });
    const { api } = broker;

    await t.step(
      "check reports guarantees, changes and problems, and declares nothing",
      async () => {
        const [alone, against, down, settings] = await Promise.all([
          cli("check", "billing.ts"),
          cli("check", "billing.ts", "--against", "memory.yaml", "--json"),
          cli("check", "billing.ts", "--against", "down.yaml"),
          cli("check", "billing.ts", "--config", "settings.yaml"),
        ]);
        assert.deepEqual([alone.code, against.code, down.code, settings.code], [0, 2, 3, 2]);
        assert.match(alone.stdout, /billing\/orders.placed +group billing +on default +durable/);
        const report = JSON.parse(against.stdout);
        assert.match(report.against.listeners[0].problems[0], /requires "durable"/);
        assert.deepEqual(
          report.changes.filter(({ of }) => of === "billing/orders.placed").map((
            c,
          ) => [c.what, c.to]),
          [["durable", false], ["partitioned", true], ["countsDeliveries", false]],
        );
        assert.match(down.stdout, /FAILED/);
        assert.doesNotMatch(down.stdout + down.stderr, /hunter2/);
        assert.match(settings.stderr, /settings.yaml:2/);
        assert.equal((await api("INFO")).streams, 0);
      },
    );

    await t.step("provision keeps events for a group that has never run", async () => {
      const { stdout } = await cli("provision", "billing.ts", "--json");
      assert.deepEqual(jsonLines(stdout).map(({ declared }) => declared), [true, false]);
      await using bus = await connect({ broker: broker.url });
      await bus.publish("orders.placed", 7);
      const got = [];
      await bus.serve(new Service("billing").listen("orders.placed", ({ body }) => got.push(body)));
      await until(() => got.length > 0, "the event that was kept");
      assert.deepEqual(got, [7]);
    });

    await t.step("tail removes its consumer, and will not read a work queue", async () => {
      await api("STREAM.CREATE.JOBS", { name: "JOBS", subjects: ["jobs"], retention: "workqueue" });
      const refused = await cli("tail", "jobs", "--config", "jobs.yaml");
      assert.match(refused.stderr, /work queue/);

      await using bus = await connect({ broker: broker.url, log: { level: "error" } });
      let ended;
      const tail = cli("tail", "ping", "--count", "1", "--json").then((exit) => ended = exit);
      await until(async () => ended ?? await bus.publish("ping", 1), "tail to see one", 60_000);
      assert.equal(JSON.parse((await tail).stdout).body, 1);
      const groups = (await broker.consumers()).map(({ name }) => name.split("-")[0]);
      assert.deepEqual(groups, ["billing"]);
    });
  },
);
