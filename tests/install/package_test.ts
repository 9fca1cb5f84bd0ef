// One tarball serves every test here, and each broker is started once.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import manifest from "../../deno.json" with { type: "json" };
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import {
  BROKEN_OUTPUTS,
  loggingProgram,
  strayingService,
  STRAYS,
  talkativeService,
} from "../cli/process_faults.ts";
import { until } from "../support/until.ts";
import { permissionTable, runPermitted } from "./permissions.ts";
import { assertVisited, CHECKOUT, Project, SETTINGS } from "./project.ts";

const NODE = ["node", "npm"];
const BROKERS = {
  "nats://": "nats",
  "jetstream://": "jetstream",
  "amqp://": "rabbitmq",
  "rsmq://": "rsmq",
  "kafka://": "kafka",
  "http://": "http",
  "zmq://": "zeromq",
};
const permissions = permissionTable("Adapters");

let installing: Promise<Project> | undefined;

/** Its folder goes when this process ends. */
function installed(): Promise<Project> {
  return installing ??= install();
}

async function install(): Promise<Project> {
  const project = await Project.create();
  const pack = ["task", "--quiet", "--config", `${CHECKOUT}deno.json`, "pack", project.beside("")];
  const tarball = (await project.run("deno", ...pack)).trim();
  await project.write("package.json", { type: "module" });
  const tools = ["typescript@5.4", "@types/node@20"];
  await project.run("npm", "install", "--prefer-offline", "--no-audit", tarball, ...tools);
  return project;
}

const json = JSON.stringify;

Deno.test("the docs give the permissions of each adapter that is proved here, and memory has none", () => {
  assert.deepEqual([...permissions.keys()], ["memory://", ...Object.keys(BROKERS), "file:"]);
  assert.deepEqual(permissions.get("memory://"), []);
});

brokerTest(NODE, "the package runs a service in memory, under Node and Deno", async () => {
  const project = await installed();
  const config = { settings: SETTINGS };
  assertVisited(await project.run("node", "embedded.js", json(config)));
  assertVisited(await runPermitted(project, [], {}, ["embedded.js", config]));
});

for (const [scheme, name] of Object.entries(BROKERS)) {
  brokerTest([...NODE, name], `the package runs a service on ${scheme}`, async (test) => {
    const project = await installed();
    await using broker = await startBroker(name);
    const config = (namespace: string) => ({ namespace, broker: broker.url, settings: SETTINGS });

    await test.step("under Node", async () => {
      assertVisited(await project.run("node", "embedded.js", json(config("node"))));
    });
    await test.step("under Deno, with the permissions that the docs give", async () => {
      const { host, searchParams } = new URL(broker.url);
      const REDIS = URL.parse(searchParams.get("replies") ?? "")?.host;
      const places = { SERVERS: host, PEERS: host, REDIS };
      const program: [string, object] = ["embedded.js", config("deno")];
      assertVisited(await runPermitted(project, permissions.get(scheme), places, program));
    });
  });
}

brokerTest(NODE, "the package appends to a file, under Node and Deno", async () => {
  const project = await installed();
  const [FILE, feature] = ["logs/audit.jsonl", { feature: "file" }];
  await project.run("node", "features.js", json(feature));
  await runPermitted(project, permissions.get("file:"), { FILE }, ["features.js", feature]);
  const lines = (await Deno.readTextFile(project.file(FILE))).trim().split("\n");
  assert.deepEqual(lines.map((line) => JSON.parse(line).body), [{ user: 7 }, { user: 7 }]);
});

brokerTest(NODE, "the package's features", async (test) => {
  const project = await installed();
  using reserved = reservePort();
  const { port } = reserved;
  const use = (feature: string) => [
    "features.js",
    json({ feature, port, broker: `zmq://127.0.0.1:${port}` }),
  ];
  for (const feature of ["variables", "hostSchedules", "asyncContext", "tracing", "admin", "kit"]) {
    await test.step(`work under Node: ${feature}`, async () => {
      assert.equal(await project.run("node", ...use(feature)), `${feature} works\n`);
    });
  }
  for (const feature of ["routes", "threads", "processes", "conformance"]) {
    await test.step(`say under Node that they need Deno: ${feature}`, async () => {
      const { stderr } = await project.attempt("node", ...use(feature));
      assert.match(stderr, /^WaybillError: Cannot .* needs? Deno[^]*code: 'config'/m);
    });
  }
  for (const feature of ["routes", "threads", "processes"]) {
    await test.step(`work under Deno: ${feature}`, async () => {
      assert.equal(await project.run("deno", "run", "-A", ...use(feature)), `${feature} works\n`);
    });
  }
});

brokerTest(NODE, "the package's command", async (test) => {
  const project = await installed();
  const waybill = project.file("node_modules/.bin/waybill");
  const commands = {
    Node: [waybill],
    Deno: ["deno", "run", "-A", `npm:${manifest.name}/cli`],
  };
  await project.write("shop.yaml", { settings: SETTINGS });
  for (const [runtime, [program, ...args]] of Object.entries(commands)) {
    await test.step(`serves a module under ${runtime}`, async () => {
      const version = await project.run(program, ...args, "--version");
      assert.equal(version, `waybill ${manifest.version}\n`);
      const run = ["run", "visited_shop.js", "--config", "shop.yaml"];
      await using serving = project.spawn(program, ...args, ...run);
      assertVisited(await serving.waitForLine(/^visited/));
      serving.signal("SIGTERM");
      assert.equal((await serving.waitForExit()).code, 0, serving.stderr);
    });
  }
  await test.step("says that TypeScript needs Deno, where Node does not run it", async () => {
    // A later Node runs TypeScript unless it is told not to.
    const strips = await project.run("node", "-p", "!!process.features.typescript") === "true\n";
    const flags = strips ? ["--no-experimental-strip-types"] : [];
    const { code, stderr } = await project.attempt("node", ...flags, waybill, "run", "typed.ts");
    assert.equal(code, 2, stderr);
    assert.match(stderr, /typed.ts needs Deno, or compiling/);
  });
});

brokerTest(NODE, "the package's command outlasts faults under Node", async (test) => {
  const project = await installed();
  const waybill = project.file("node_modules/.bin/waybill");
  for (const { code: stray, text } of STRAYS) {
    await test.step(`an ${text} drains it`, async () => {
      await project.write("straying.js", strayingService(manifest.name, stray));
      const { code, stdout, stderr } = await project.attempt(waybill, "run", "straying.js");
      assert.match(stdout, /(finished\n){3}tidied\n$/);
      assert.deepEqual([code, JSON.parse(stderr.split("\n")[0]).text], [1, text]);
    });
  }
  await project.write("talkative.js", talkativeService(manifest.name));
  for (const [output, shell] of BROKEN_OUTPUTS) {
    await test.step(`output to ${output} fails no call`, async () => {
      await using run = project.spawn("/bin/sh", ...shell, waybill, "run", "talkative.js");
      const outcomes = project.file("outcomes.json");
      await until(() => existsSync(outcomes), "the outcomes", 30_000);
      assert.deepEqual(JSON.parse(Deno.readTextFileSync(outcomes)), ["done", "done", "done"]);
      Deno.removeSync(outcomes);
      run.signal("SIGTERM");
      assert.equal((await run.waitForExit()).code, 0);
    });
    await test.step(`a log to ${output} does not end a program`, async () => {
      await project.write("logging.js", loggingProgram(manifest.name));
      await project.run("/bin/sh", ...shell, "node", "logging.js");
    });
  }
});

brokerTest(NODE, "the package holds the config's schema", async () => {
  const project = await installed();
  assert.equal(
    await Deno.readTextFile(project.file(`node_modules/${manifest.name}/config.schema.json`)),
    await Deno.readTextFile(`${CHECKOUT}config.schema.json`),
  );
});

brokerTest(NODE, "the package's types refuse each wrong line, and nothing else", async (test) => {
  const project = await installed();
  const wrong = (await Deno.readTextFile(project.file("typed.ts"))).split("\n")
    .flatMap((line, index) => line.endsWith("// wrong") ? [`typed.ts:${index + 1}`] : []);
  const places = (output: string, pattern: RegExp) =>
    [...output.matchAll(pattern)].map(([, file, line]) => `${file}:${line}`);

  await test.step("with tsc", async () => {
    const options = "--noEmit --strict --module nodenext --target es2022 --lib es2022 --types node";
    const tsc = project.file("node_modules/.bin/tsc");
    const { stdout } = await project.attempt(tsc, ...options.split(" "), "typed.ts");
    assert.deepEqual(places(stdout, /^(\S+)\((\d+),\d+\): error/gm), wrong, stdout);
  });
  await test.step("with deno check", async () => {
    const { stderr } = await project.attempt("deno", "check", "typed.ts");
    assert.deepEqual(places(stderr, /^ {4}at file:.*\/([^/]+):(\d+):\d+$/gm), wrong, stderr);
  });
});
