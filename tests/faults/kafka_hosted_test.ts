// A cluster with the limits of a hosted one: a policy for topics, and quotas.
import assert from "node:assert/strict";
import { ConfigResourceTypes } from "npm:kafkajs@2.2.4";
import { Service } from "../../mod.ts";
import { kafka } from "../brokers/kafka.ts";
import { javaCommand, kafkaJars } from "../brokers/kafka_jars.ts";
import { brokerTest, programPath, reservePort } from "../brokers/mod.ts";
import { startServer } from "../brokers/server_process.ts";
import { withAdmin } from "../kafka/placement.ts";
import { collect, complaint, open, PATIENCE, range } from "../kafka/setup.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";

const POLICY = `
import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;

public class Hosted implements org.apache.kafka.server.policy.CreateTopicPolicy {
  public void validate(RequestMetadata request) {
    Map<String, String> settings = request.configs();
    if (request.topic().startsWith("__")) return;
    String segment = settings.get("segment.ms");
    refuseIf(segment != null && Long.parseLong(segment) < 4 * 3600_000, "segment.ms is too low");
    refuseIf("-1".equals(settings.get("retention.ms")), "retention.ms must be finite");
    refuseIf(request.topic().contains("banned"), "the name is banned");
  }
  void refuseIf(boolean broken, String rule) {
    if (broken) throw new PolicyViolationException(rule);
  }
  public void configure(Map<String, ?> settings) {}
  public void close() {}
}`;

async function run([program, ...args]: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

async function hostedBroker() {
  await using owned = new AsyncDisposableStack();
  const folder = owned.use(await temporaryFolder("kafka")).path;
  const jars = await kafkaJars();
  await Deno.writeTextFile(`${folder}/Hosted.java`, POLICY);
  await run([programPath("javac"), "-proc:none", "-cp", `${jars}/*`, `${folder}/Hosted.java`]);
  const extraPort = () => owned.use(reservePort()).port;
  const config = "create.topic.policy.class.name=Hosted";
  const { url, servers } = await kafka.prepare({ folder, port: extraPort(), extraPort }, {
    config,
  });
  for (const [index, server] of servers.entries()) {
    const command = server.command.map((word) => word === `${jars}/*` ? `${word}:${folder}` : word);
    owned.defer((await startServer({ ...server, command }, `${folder}/${index}.log`)).kill);
  }
  const limit = (clientId: string, quota: string) =>
    run(javaCommand(
      jars,
      folder,
      "kafka.admin.ConfigCommand",
      ...[
        ["--bootstrap-server", new URL(url).host, "--alter", "--add-config", quota],
        ["--entity-type", "clients", "--entity-name", clientId],
      ].flat(),
    ));
  return Object.assign(owned.move(), { url, limit });
}

async function settingsOf(url: string, name: string, configNames: string[]): Promise<unknown[]> {
  const resources = [{ type: ConfigResourceTypes.TOPIC, name, configNames }];
  const { resources: [{ configEntries }] } = await withAdmin(
    url,
    (admin) => admin.describeConfigs({ resources, includeSynonyms: false }),
  );
  return configNames.map((name) =>
    configEntries.find((each) => each.configName === name)!.configValue
  );
}

brokerTest(["kafka", "javac"], "kafka: policies and quotas", async (context) => {
  await using broker = await hostedBroker();
  const { url } = broker;

  await context.step("a floor on segment.ms is met, and calls keep their retention", async () => {
    await using bus = await open(url);
    await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
    assert.equal(await bus.request("echo", 1, { timeout: PATIENCE }), 1);
    const settings = await settingsOf(url, "waybill.calls..echo", ["segment.ms", "retention.ms"]);
    assert.deepEqual(settings, ["86400000", "300000"]);
  });

  await context.step("dead letters are kept under a cap on retention, with a warning", async () => {
    await using bus = await open(url);
    const fail = () => Promise.reject(new Error("no"));
    await bus.serve(new Service("capped").listen("doomed", fail, { retry: { attempts: 1 } }));
    await bus.publish("doomed", 1);
    await complaint(bus, /refused a topic's settings.*retention.ms must be finite/);
    await complaint(bus, /can delete dead letters/);
    await (await collect(bus, "dead.capped")).got([new TextEncoder().encode("1")]);
  });

  await context.step("a topic that the policy forbids outright fails with its reason", async () => {
    await using bus = await open(url);
    await assert.rejects(bus.request("banned", 1), { code: "config", message: /name is banned/ });
  });

  await context.step("a produce quota slows publishes, and nothing else", async () => {
    await broker.limit("limited", "producer_byte_rate=100000");
    // A throttled request would outlast this lease several times over.
    await using limited = await open({ url, lease: "3s", client: { clientId: "limited" } });
    await using free = await open(url);
    const seen = await collect(limited, "job");
    await limited.serve(new Service("echo").listen("echo", ({ body }) => body));
    let confirmed = 0;
    const burst = range(300).map(() =>
      limited.publish("bulk", new Uint8Array(10_000)).then(() => confirmed++)
    );
    await until(() => confirmed > 0, "the first batch", PATIENCE);
    for (const n of range(10)) {
      await free.publish("job", n);
      assert.equal(await limited.request("echo", n, { timeout: PATIENCE }), n);
      await seen.got(range(n + 1));
    }
    assert.ok(confirmed < burst.length, "the calls and events waited for the whole burst");
    await Promise.all(burst);
    await seen.got(range(10));
    assert.deepEqual(limited.complaints, []);
  });
});
