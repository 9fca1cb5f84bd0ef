import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, sharedBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { folderWith } from "./folder_with.ts";
import { jsonLines, waybill } from "./waybill.ts";

brokerTest(
  "shared:rsmq",
  "groups lists, moves and deletes, on the broker that is named",
  async () => {
    await using broker = await sharedBroker("rsmq");
    const namespace = `n${crypto.randomUUID().slice(0, 8)}`;
    const other = { url: broker.url, prefix: "other" };
    const config = { namespace, brokers: { default: broker.url, other } };
    using folder = folderWith({ "waybill.yaml": JSON.stringify(config) });
    const groups = (...args) => waybill(["groups", ...args], { cwd: folder.path });
    assert.equal((await groups()).stdout, "Subscriptions: none\n");

    for (const settings of [broker.url, other]) {
      await using old = await loggedBus(settings, { namespace });
      await (await old.serve(new Service("s").listen("t.*", () => {}))).stop();
      for (const topic of ["t.a", "t.a", "t.b"]) await old.publish(topic, topic);
    }
    const seen = [];
    await using bus = await loggedBus(undefined, config);
    await bus.serve(new Service("s").listen("t.a", ({ body }) => void seen.push(body)));
    const { fix } = await bus.logged("a subscription has no listener, and its events pile up");
    assert.equal(fix, "waybill groups move s 't.*' 't.a' --on default --delete");

    const place = { group: "s", pattern: "t.*", includesLeased: true };
    assert.deepEqual(jsonLines((await groups("list", "s", "--json")).stdout), [
      { ...place, broker: "default", running: false, events: 3 },
      { ...place, broker: "default", pattern: "t.a", running: true, events: 0 },
      { ...place, broker: "other", running: false, events: 3 },
    ]);
    const ambiguous = await groups("move", "s", "t.*", "t.a");
    assert.equal(ambiguous.code, 2);
    assert.match(ambiguous.stderr, /on default and other; choose with --on/);

    const moved = await groups(...fix.replaceAll("'", "").split(" ").slice(2));
    assert.deepEqual([moved.code, moved.stdout.split("\n")], [1, [
      "moved 2 events to t.a",
      "kept 1 event",
      "  1 on t.b: t.a does not match it",
      "the subscription of s to t.* is not deleted, since it still has events or a listener",
      "",
    ]]);
    await until(() => seen.length === 2, "the moved events");

    const refused = await groups("delete", "s", "t.*", "--on", "default");
    assert.equal(refused.code, 2);
    assert.match(refused.stderr, /still has 1 event; move them, or add --force/);
    const deleted = await groups("delete", "s", "t.*", "--on", "default", "--force", "--json");
    assert.deepEqual(jsonLines(deleted.stdout), [
      { group: "s", pattern: "t.*", broker: "default", deleted: true, events: 1 },
    ]);
    assert.match(
      (await groups("list", "s", "t.*")).stdout,
      /^.*\n +s +t\.\* +on other +no listener +3 events\n$/,
    );
    assert.equal((await groups("list", "s", "t.*", "--on", "default")).code, 1);
  },
);

Deno.test("a mistake in a groups command exits with 2 and names the fix", async () => {
  await Promise.all([
    [["lsit"], /unknown action "lsit".*"list"/],
    [["move", "s", "a"], /move GROUP OLD_PATTERN NEW_PATTERN.*quotes/],
    [["delete", "s/x", "a"], /for a group, a name is/],
    [["move", "s", "a", "b.>.c"], /a pattern is/],
    [["move", "s", "a", "b", "--force"], /--force is only for "waybill groups delete"/],
    [["list", "--on", "defalt"], /no broker "defalt".*"default"/],
    [["list"], /no subscriptions are kept on memory.*--broker/],
  ].map(async ([args, fix]) => {
    const { code, stderr } = await waybill(["groups", ...args]);
    assert.equal(code, 2);
    assert.match(stderr, fix);
  }));
});
