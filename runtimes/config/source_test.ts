import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { folderWith } from "../../tests/cli/folder_with.ts";
import { loadPlan } from "./plan.ts";
import type { Overrides } from "./source.ts";

/** The comparable part of the plan that the first of `files` gives. */
async function read(files: Record<string, string | Uint8Array>, overrides?: Overrides) {
  using folder = folderWith(files);
  const plan = await loadPlan(folder.file(Object.keys(files)[0]), overrides);
  const brokers = plan.brokers.map(({ settings: { instance: _, ...settings } }) => settings);
  return { brokers, routes: plan.routes, listeners: plan.listeners, grace: plan.grace };
}

function setVariables(values: Record<string, string>): Disposable {
  for (const [name, value] of Object.entries(values)) Deno.env.set(name, value);
  return { [Symbol.dispose]: () => Object.keys(values).forEach((name) => Deno.env.delete(name)) };
}

const CLEAN = `broker:
  url: nats://host:1
  password: café€
grace: 90000
listeners:
  a/b: { concurrency: 64, broadcast: true }
log: { level: warn }
`;

Deno.test("a file means the same however it was saved or spelt", async () => {
  const expected = await read({ "w.yaml": CLEAN });
  assert.equal(expected.brokers[0].password, "café€");
  assert.deepEqual(expected.listeners, { "a/b": { concurrency: 64, broadcast: true } });
  const json = {
    $schema: "schema.json",
    broker: { url: "nats://host:1", password: "café€" },
    grace: "90 seconds",
    listeners: { "a/b": { concurrency: 64, broadcast: true } },
  };
  const variants = {
    "bom.yaml": `\ufeff${CLEAN}`,
    "crlf.yaml": CLEAN.replaceAll("\n", "\r\n"),
    "cr.yaml": CLEAN.replaceAll("\n", "\r"),
    "utf16le.yaml": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
    "utf16be.yaml": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
    "utf16_unmarked.yaml": Buffer.from(CLEAN, "utf16le"),
    "cp1252.yaml": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
    "markers.yml": `---\n${CLEAN}...\n---\n`,
    "empty_sections.yaml": `${CLEAN}routes:\nbrokers: {}\nlimits:\n  # none\nnamespace:\n`,
    "capitals.yaml": CLEAN.replace("nats", "NATS").replace("warn", "WARN"),
    "padded.yaml": CLEAN.replace("nats://host:1", `" nats://host:1/ "`),
    "quoted.yaml": CLEAN.replace("64", `"64"`).replace("true", "'True'"),
    "defaults.yaml": CLEAN.replace("64", '"${NO_SUCH:-64}"').replace("true", '"${NO_SUCH:-yes}"'),
    "minutes.yaml": CLEAN.replace("90000", "1.5m"),
    "exponent.yaml": CLEAN.replace("90000", "9.0E+04"),
    "seconds.yaml": CLEAN.replace("90000", "90sec"),
    "merged.yaml": "x-usual: &usual { concurrency: 1, broadcast: true }\n" +
      CLEAN.replace("broadcast: true", "<<: *usual"),
    "tabs.json": JSON.stringify(json, null, "\t"),
  };
  for (const [name, content] of Object.entries(variants)) {
    assert.deepEqual(await read({ [name]: content }), expected, name);
  }
});

Deno.test("a file with nothing in it runs in memory", async () => {
  for (const text of ["", "# later\n", "---\n", "{}"]) {
    assert.equal((await read({ "w.yaml": text })).brokers[0].label, "memory://");
  }
});

Deno.test("a password is never turned into a number", async () => {
  for (const password of ["007", "1e3", "0x1F", "1.10", "12345678901234567890", "true", "42"]) {
    for (const written of [password, "${FROM_DOTENV}", "${FROM_PARAMETERS}"]) {
      const { brokers: [broker] } = await read({
        "w.yaml": `broker:\n url: nats://h\n password: ${written}\n client:\n  secret: ${written}`,
        ".env": `FROM_DOTENV=${password}`,
        "parameters.yaml": `FROM_PARAMETERS: ${password}`,
      });
      assert.deepEqual([broker.password, broker.client.secret], [password, password]);
    }
  }
});

Deno.test("variables come from the environment, then .env, then parameters.yaml", async () => {
  using _ = setVariables({ TEST_A: "environment", TEST_EMPTY: "" });
  const { brokers: [{ client }] } = await read({
    "w.yaml": [
      "x-unused: ${NO_SUCH}",
      "broker:",
      "  url: memory://",
      "  client:",
      "    order: ${TEST_A} ${TEST_B} ${TEST_C} ${db.host}",
      "    defaults: ${TEST_EMPTY:-a}/${NO_SUCH:-${TEST_C}}/${NO_SUCH:-}/${TEST_A:-${NO_SUCH}}",
      "    literal: $${TEST_A} $5",
      "    typed: ['${N}', '${FLAG}', '5']",
      "    structure: ${YAML}",
    ].join("\n"),
    ".env": "TEST_A=dotenv\nTEST_B=dotenv\nN=5\nFLAG=false\nYAML='a: [${TEST_A}]\nb: $&'",
    "parameters.yaml": "TEST_A: file\nTEST_B: file\nTEST_C: file\ndb: { host: nested }",
  });
  assert.deepEqual(client, {
    order: "environment dotenv file nested",
    defaults: "a/file//environment",
    literal: "${TEST_A} $5",
    typed: [5, false, "5"],
    structure: "a: [${TEST_A}]\nb: $&",
  });
});

Deno.test(".env is read as people write it", async () => {
  const cases = [
    ["export P=a", "a"],
    ["  P = a b  # note", "a b"],
    ["P=a#b=c", "a#b=c"],
    [`P="a # \\"b\\"\\n" # note`, `a # "b"\n`],
    [`P='a\\n "b"'`, `a\\n "b"`],
    ["\ufeffP=a\r\n", "a"],
    ["# P=no\nnot an assignment\nP=old\nP=new", "new"],
    [`P=a\nOTHER="x\nP=inside\n"`, "a"],
  ];
  for (const [dotenv, password] of cases) {
    const files = { "w.yaml": "broker:\n url: nats://h\n password: ${P}", ".env": dotenv };
    assert.equal((await read(files)).brokers[0].password, password, dotenv);
  }
});

const ENVIRONMENTS = {
  "w.yaml": `
    brokers: { default: "\${NO_SUCH}", jobs: { url: "nats://dev", lease: 1s } }
    routes: { "a.>": jobs }
    grace: 1s`,
  "w.prod.yml": `
    broker: nats://prod
    brokers: { jobs: { url: "nats://jobs" } }
    routes: { a.b: default }
    grace:`,
};

Deno.test("an environment's file is laid over the base", async () => {
  const plan = await read(ENVIRONMENTS, { env: "prod" });
  assert.deepEqual(plan.brokers.map(({ label, lease }) => [label, lease]), [
    ["nats://prod", 10_000],
    ["nats://jobs", 1000],
  ]);
  assert.deepEqual(plan.routes.map(({ pattern }) => pattern), ["a.b", "a.>"]);
  assert.equal(plan.grace, 1000);
  using _ = setVariables({ WAYBILL_ENV: "prod" });
  assert.deepEqual(await read(ENVIRONMENTS), plan);
  await assert.rejects(read(ENVIRONMENTS, { env: "prdo" }), /--env: .*w\.prdo\.yaml/);
});

Deno.test("--broker outranks WAYBILL_BROKER, which outranks a file but not an object", async () => {
  using _ = setVariables({ WAYBILL_BROKER: "nats://variable" });
  const labels = async (overrides?: Overrides) =>
    (await read(ENVIRONMENTS, overrides)).brokers.map(({ label }) => label);
  assert.deepEqual(await labels(), ["nats://variable", "nats://dev"]);
  assert.deepEqual(await labels({ broker: "memory://flag" }), ["memory://flag", "nats://dev"]);
  assert.equal((await loadPlan({ broker: "memory://a" })).brokers[0].settings.label, "memory://a");
});
