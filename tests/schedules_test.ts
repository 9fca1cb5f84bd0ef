import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { connect, Service } from "../mod.ts";
import { brokerTest, reservePort, startBroker } from "./brokers/mod.ts";
import { loggedBus } from "./support/logged_bus.ts";
import { plainRedis } from "./support/plain_redis.ts";
import { spawnProgram } from "./support/process.ts";
import { temporaryFolder } from "./support/temporary_folder.ts";
import { until } from "./support/until.ts";

const EACH_SECOND = "* * * * * *";
const CLI = new URL("../runtimes/cli/mod.ts", import.meta.url);
const REMINDERS = fileURLToPath(new URL("../examples/reminders/service.ts", import.meta.url));

/** The times of the ticks of the example's quick schedule that `text` names. */
const secondsIn = (text) =>
  [...text.matchAll(/reminders\/often@([\d\-T:.]+Z)/g)].map(([, at]) => Date.parse(at)).sort();
const assertEachOnce = (times) => assert.deepEqual(times, times.map((_, n) => times[0] + 1000 * n));

Deno.test("a mistake in a schedule is refused where it is written", () => {
  const refused = (message, ...args) =>
    assert.throws(() => new Service("s").schedule(...args), { code: "config", message });
  refused(/s cannot schedule t: .*five fields.*"\* \* \*"/, "* * *", "t");
  refused(/five fields/, "0 0 0 * * * 2030", "t");
  refused(/five fields/, 5, "t");
  refused(/"Mars\/Olympus" is no time zone/, EACH_SECOND, "t", 1, { timezone: "Mars/Olympus" });
  refused(/for a name/, EACH_SECOND, "t", 1, { name: "two words" });
  refused(/cannot schedule t\.\*/, EACH_SECOND, "t.*");
});

Deno.test("a schedule that can never tick, or shares its name, is refused at start", async () => {
  await using bus = await connect({ broker: "memory://refused" });
  const refused = (message, service) =>
    assert.rejects(bus.serve(service), { code: "config", message });
  const at = (cron) => new Service("s").schedule(cron, "t", 1, { name: "n" });
  await refused(/s\/n .*"61 \* \* \* \*": .*minute: 61/, at("61 * * * *"));
  await refused(/no date matches/, at("0 0 30 2 *"));
  await refused(/s\/n .*"9:30 \* \* \* \*"/, at("9:30 * * * *"));
  await refused(/two schedules are named n/, at("@daily").include(at("@hourly")));
});

Deno.test("included schedules get the prefix and the middleware, and tick once", async () => {
  await using bus = await connect({ broker: "memory://included" });
  const seen = [];
  const bundle = new Service("bundle")
    .schedule(EACH_SECOND, "tick", 1).schedule(EACH_SECOND, "tick", 2)
    .use({ send: (message, next) => next({ ...message, body: message.body * 10 }) });
  await bus.serve(
    new Service("app").include(bundle, { prefix: "a" }).include(bundle, { prefix: "a" })
      .listen("a.tick", ({ id, body }) => void seen.push(`${id.split("@")[0]} ${body}`)),
  );
  await until(() => seen.length >= 4, "two ticks of each");
  assert.deepEqual(new Set(seen), new Set(["app/a.tick 10", "app/a.tick#2 20"]));
});

Deno.test("a tick that cannot be published is logged, and the next still comes", async () => {
  await using bus = await loggedBus("memory://failing");
  let [sends, received] = [0, 0];
  await bus.serve(
    new Service("s").schedule(EACH_SECOND, "t").listen("t", () => void received++).use({
      send: (_, next) => sends++ === 0 ? Promise.reject(new Error("not now")) : next(),
    }),
  );
  assert.match((await bus.logged("tick not published")).id, /^s\/t@/);
  await until(() => received > 0, "a later tick");
});

Deno.test("the reminders example prints each tick once, and ends by itself", async () => {
  await using run = spawnProgram(new URL("../examples/run.ts", import.meta.url), ["reminders"]);
  const { code, stdout, stderr } = await run.waitForExit();
  assert.equal(code, 0, stderr);
  assert.match(stdout, /^(reminders\/\w+@\S+ (stretch|stand-up)\n){3}$/);
  assertEachOnce(secondsIn(stdout));
});

Deno.test("with no arbiter, two processes tick once per host and their banners say so", async () => {
  await using folder = await temporaryFolder("schedules");
  const file = `${folder.path}/ticks.jsonl`;
  Deno.writeTextFileSync(file, "");
  const start = () =>
    spawnProgram(CLI, ["run", REMINDERS, "--broker", `file:${file}`], {
      env: { TMPDIR: folder.path },
    });
  await using one = start();
  await using other = start();
  for (const each of [one, other]) {
    assert.match(
      await each.waitForLine("reminders/mornings"),
      /0 9 \* \* MON-FRI \(Europe\/Berlin\) +to reminders.due on default +once per tick on each host/,
    );
  }
  const ticks = () => secondsIn(Deno.readTextFileSync(file));
  const before = ticks().length;
  await until(() => ticks().length >= before + 3, "three ticks");
  for (const each of [one, other]) each.signal("SIGTERM");
  for (const each of [one, other]) assert.equal((await each.waitForExit()).code, 0);
  assertEachOnce(ticks());
});

Deno.test("a clock that jumps ahead skips stale ticks, and one set back repeats none", async () => {
  await using bus = await loggedBus("memory://jumps");
  const ticks = [];
  const record = ({ id }) => void ticks.push(Date.parse(id.split("@")[1]));
  await bus.serve(new Service("s").schedule(EACH_SECOND, "t").listen("t", record));
  const { now } = Date;
  const [start, hour] = [now(), 3_600_000];
  try {
    Date.now = () => now() + hour;
    await bus.logged("ticks skipped");
    await until(() => ticks.at(-1) > start + hour, "the ticks to catch up");
    Date.now = () => now() + hour - 1000;
    const count = ticks.length;
    await until(() => ticks.length > count, "a tick after the clock was set back");
  } finally {
    Date.now = now;
  }
  const afterJump = ticks.filter((tick) => tick > start + hour / 2);
  assertEachOnce(afterJump);
  assert.ok(afterJump[0] >= start + hour - 240_000);
});

Deno.test("peers on one host, each with its own URL, publish a tick once", async () => {
  using ports = new DisposableStack();
  const peers = [0, 1, 2].map(() => `http://127.0.0.1:${ports.use(reservePort()).port}`);
  const namespace = `n${crypto.randomUUID()}`;
  const ticks = [];
  const service = new Service("s").schedule(EACH_SECOND, "t")
    .listen("t", ({ id }) => void ticks.push(Date.parse(id.split("@")[1])));
  await using buses = new AsyncDisposableStack();
  for (const url of peers) {
    await buses.use(await loggedBus({ url, peers }, { namespace })).serve(service);
  }
  const before = ticks.length;
  await until(() => ticks.length >= before + 3, "three ticks");
  assertEachOnce(ticks.sort());
});

brokerTest("rsmq", "a claim in Redis expires by itself", async () => {
  await using broker = await startBroker("rsmq");
  await using redis = await plainRedis(broker.url);
  await using bus = await connect({ broker: broker.url });
  await bus.serve(new Service("s").schedule(EACH_SECOND, "t").listen("t", () => {}));
  const key = await until(
    async () => (await redis.keys("rsmq:waybill::claim:s/t@*"))[0],
    "a claim",
  );
  const life = await redis.pttl(key);
  assert.ok(life > 240_000 && life <= 300_000, `${life}`);
});
