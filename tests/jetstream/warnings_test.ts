import assert from "node:assert/strict";
import { brokerTest, startProxy } from "../brokers/mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { LIBRARY, waybill } from "../cli/waybill.ts";
import { connectClient } from "../nats/plain_client.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startJetStream } from "./setup.ts";

type Entries = { entries: Record<string, unknown>[] };

const warnings = ({ entries }: Entries, text: RegExp) =>
  entries.filter((entry) => entry.level === "warn" && text.test(`${entry.text}`));
const reasons = (bus: Entries) =>
  warnings(bus, /^the .* can lose/)
    .map(({ text }) =>
      `${text}`.replace(/.*stream "(.*)" can lose confirmed events(.*);.*/, "$1$2")
    )
    .join("\n");

brokerTest("jetstream", "what can lose events is used, with a warning", async (t) => {
  await using server = await startJetStream();

  await t.step("a server is warned of if it is older than 2.10", async () => {
    const { version } = server.plain.info!;
    await using bus = await loggedBus(server.url);
    const named = warnings(bus, /version/).map(({ text }) => `${text}`.includes(version));
    assert.deepEqual(named, version.startsWith("2.9.") ? [true] : []);
  });

  await t.step("so is one that a reconnection lands on, once", async () => {
    const versions = ["2.10.0", "2.9.25", "2.9.25", "3.0.0-beta"];
    async function connect(options: object) {
      const client = await connectClient(options);
      const info = { ...client.info, version: versions.shift() };
      return Object.defineProperty(client, "info", { value: info });
    }
    await using proxy = await startProxy(server.broker.port);
    await using bus = await loggedBus({
      url: `jetstream://127.0.0.1:${proxy.port}`,
      client: { connect },
    });
    for (let cuts = 1; cuts <= 3; cuts++) {
      proxy.cut();
      const returns = () => bus.entries.filter(({ text }) => text === "broker is back").length;
      await until(() => returns() === cuts, "a reconnection");
    }
    assert.deepEqual(warnings(bus, /version/).map(({ text }) => `${text}`.split(" ")[2]), [
      "2.9.25",
    ]);
  });

  const streams: [object, RegExp][] = [
    [{}, /^$/],
    [{ max_msgs: 9, max_bytes: 9000, discard: "new" }, /^$/],
    [{ max_msgs_per_subject: 9, discard: "new", discard_new_per_subject: true }, /^$/],
    [{ max_msgs: 9 }, /^.*max_msgs or max_bytes.*$/],
    [{ max_bytes: 9000 }, /^.*max_msgs or max_bytes.*$/],
    [{ max_msgs_per_subject: 9, discard: "new" }, /^.*max_msgs_per_subject.*$/],
    [{ max_age: 3600e9, discard: "new" }, /^.*max_age$/],
    [{ storage: "memory" }, /^.*memory$/],
  ];
  for (const [index, [settings, expected]] of streams.entries()) {
    await t.step(`a stream of events with ${JSON.stringify(settings)}`, async () => {
      const namespace = `n${index}`, name = `waybill-events-${namespace}`;
      const subjects = [`waybill:events:${namespace}.>`];
      await server.api(`STREAM.CREATE.${name}`, { name, subjects, ...settings });
      await using bus = await loggedBus(server.url, { namespace });
      const { service, bodies } = recorder("job");
      await bus.serve(service);
      await bus.publish("job", 1);
      await bodies(1);
      assert.match(reasons(bus), expected);
    });
  }

  await t.step("a stream with fewer replicas than the config asks for", async () => {
    await using bus = await loggedBus({ url: server.url, replicas: 3 }, { namespace: "n0" });
    await bus.publish("job", 1);
    assert.match(reasons(bus), /^waybill-events-n0: .*is 1.* 3$/);
  });

  await t.step("the stream of dead letters, and those that routes name", async () => {
    const create = (name: string, subject: string, settings: object) =>
      server.api(`STREAM.CREATE.${name}`, { name, subjects: [subject], ...settings });
    await create("waybill-dead", "waybill:dead.>", { max_msgs: 9 });
    await create("ORDERS", "orders", { max_age: 3600e9 });
    await create("LETTERS", "dead.other", { retention: "interest" });
    const routes = { "orders": { stream: "ORDERS" }, "dead.other": { stream: "LETTERS" } };
    await using bus = await loggedBus(server.url, { routes });
    for (const topic of ["dead.shop", "orders", "dead.other"]) await bus.publish(topic, 1);
    assert.match(
      reasons(bus),
      /^waybill-dead: .*max_msgs.*\nORDERS: .*max_age\nLETTERS: .*interest.*$/,
    );
    await server.api("STREAM.DELETE.waybill-dead");
  });

  await t.step("waybill check warns of a stream, and creates none", async () => {
    using folder = folderWith({
      "s.ts": `import { Service } from "${LIBRARY}";
        export default new Service("s").listen("job", () => {});`,
      "n3.yaml": `{ broker: "${server.url}", namespace: n3 }`,
    });
    const before = await server.api("STREAM.NAMES");
    const args = ["check", "s.ts", "--config", "n3.yaml"];
    const { code, stdout, stderr } = await waybill(args, { cwd: folder.path });
    assert.equal(code, 0, stderr);
    assert.match(stdout, /Warnings[^]*"waybill-events-n3" can lose .*set discard to new/);
    assert.deepEqual(await server.api("STREAM.NAMES"), before);
  });

  await t.step("a group's consumer that expires, or is kept in memory", async () => {
    await using bus = await loggedBus(server.url);
    await (await bus.serve(recorder("job").service)).stop();
    const [{ name, config }] = await server.consumers();
    await bus.serve(recorder("news", { broadcast: true }).service);
    assert.equal(reasons(bus), "");
    await server.api(`CONSUMER.DELETE.waybill-events.${name}`);
    await server.api(`CONSUMER.DURABLE.CREATE.waybill-events.${name}`, {
      stream_name: "waybill-events",
      config: { ...config, inactive_threshold: 3600e9, mem_storage: true },
    });
    await bus.serve(recorder("job").service);
    assert.match(reasons(bus), /^.*inactive_threshold\n.*memory$/);
  });
});

brokerTest(
  "jetstream",
  "a user with no right to JetStream connects without complaint",
  async () => {
    await using server = await startJetStream({
      config: `no_auth_user: caller
      authorization { users: [{ user: caller, password: sesame, permissions: { publish: echo } }] }`,
    });
    await using bus = await loggedBus(server.url);
    await assert.rejects(bus.request("echo"), { code: "no_listener" });
    assert.deepEqual(bus.entries.filter(({ subject }) => subject), []);
  },
);
