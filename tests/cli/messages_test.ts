import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connect, Service } from "../../mod.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { folderWith } from "./folder_with.ts";
import { CLI, jsonLines, piped, waybill } from "./waybill.ts";

const HOSTILE = "\x1b[2J\x9b\x7f\u202e";
const CONTROLS = /[^\P{Cc}\n]|\u202e/u;

brokerTest("jetstream", "send, call and tail work beside real listeners", async (test) => {
  await using broker = await startBroker("jetstream");
  await using bus = await connect({ broker: broker.url, log: { level: "error" } });
  const on = (...args) => [...args, "--broker", broker.url];
  const got = [];
  const under = (topic) => got.filter((message) => message.topic === topic);
  await bus.serve(
    new Service("shop")
      .listen("in.>", (message) => void got.push(message))
      .listen("echo", ({ body }) => body)
      .listen("fails", () => Promise.reject(new Error(HOSTILE)))
      .listen("rows", async function* () {
        yield* [{ n: 1 }, { n: 2 }];
      }),
  );

  await test.step("tail shows copies as text, and answers no call", async () => {
    await using tail = spawnProgram(CLI, on("tail", ">", "--count", "2"));
    await tail.waitForLine(/^watching/);
    await assert.rejects(bus.request("nobody"), { code: "no_listener" });
    await bus.publish("in.seen", new Uint8Array([255]), { group: "shop" });
    await waybill(on("send", "in.seen", JSON.stringify(HOSTILE), "--key", HOSTILE));
    const { code, stdout } = await tail.waitForExit();
    assert.equal(code, 0);
    assert.match(stdout, /in.seen \{"base64":"\/w=="\}\n.* in.seen key="\\u001b/);
    assert.doesNotMatch(stdout, CONTROLS);
    await until(() => under("in.seen").length === 2, "the listener's own copies");
    assert.deepEqual([under("in.seen")[1].body, under("in.seen")[1].key], [HOSTILE, HOSTILE]);
  });

  await test.step("tail outlives a body that is too deep to show", async () => {
    await using tail = spawnProgram(CLI, on("tail", "deep", "--count", "2", "--json"));
    await tail.waitForLine(/^watching/);
    const nested = new TextEncoder().encode("[".repeat(100_000) + "]".repeat(100_000));
    const raw = { contentType: "application/deep+json", encode: () => nested, decode: () => 0 };
    await using sender = await connect({
      broker: broker.url,
      log: { level: "error" },
      codecs: { raw },
      routes: { deep: { codec: "raw" } },
    });
    await sender.publish("deep", 0);
    await bus.publish("deep", 1);
    const { code, stdout } = await tail.waitForExit();
    const [deep, next] = jsonLines(stdout);
    assert.match(deep.error, /cannot be shown/);
    assert.deepEqual([code, next.body], [0, 1]);
  });

  await test.step("send and call keep a long integer where the route's codec does", async () => {
    const routes = { "long.a": { codec: "json-bigint" }, "long.b": { codec: "msgpack" } };
    const config = { broker: broker.url, routes, log: { level: "error" } } as const;
    const text = '{"id":9007199254740993,"n":[1,-9007199254740993,"9007199254740993"]}';
    const body = { id: 9007199254740993n, n: [1, -9007199254740993n, "9007199254740993"] };
    using folder = folderWith({ "waybill.yaml": JSON.stringify(config), "lines.jsonl": text });
    const run = (...args: string[]) => waybill(args, { cwd: folder.path });
    await using listening = await connect(config);
    const seen = [];
    await listening.serve(new Service("long").listen("long.*", (one) => void seen.push(one)));
    for (const topic of Object.keys(routes)) {
      await Promise.all([
        run("send", topic, text),
        run("send", topic, "--file", "lines.jsonl", "--key-field", "id"),
        run("call", topic, text),
      ]);
    }
    await until(() => seen.length === 6, "every message");
    assert.deepEqual(seen.map((one) => one.body), Array(6).fill(body));
    assert.equal(seen.filter(({ key }) => key === "9007199254740993").length, 2);
    assert.match((await run("send", "long.c", text)).stderr, /cannot keep exactly/);
  });

  await test.step("call prints answers, streams and errors, with their exit codes", async () => {
    const [echo, rows, fails, nobody] = await Promise.all([
      waybill(on("call", "echo", JSON.stringify(HOSTILE))),
      waybill(on("call", "rows", "--json")),
      waybill(on("call", "fails")),
      waybill(on("call", "nobody")),
    ]);
    assert.deepEqual([echo.code, rows.code, fails.code, nobody.code], [0, 0, 1, 5]);
    assert.equal(JSON.parse(echo.stdout), HOSTILE);
    assert.equal(rows.stdout, '{"n":1}\n{"n":2}\n');
    assert.match(fails.stderr, /\\u001b\[2J/);
    assert.doesNotMatch(echo.stdout + fails.stderr, CONTROLS);
  });

  await test.step("send reads UTF-16 from standard input, in order", async () => {
    const bodies = Array.from({ length: 2500 }, (_, n) => ({ user: "é", n }));
    const send = piped(on("send", "in.lines", "--key-field", "user", "--json"));
    const text = `\ufeff${bodies.map((body) => JSON.stringify(body)).join("\r\n\r\n")}`;
    await new Blob([Buffer.from(text, "utf16le")]).stream().pipeTo(send.stdin);
    const stdout = new TextDecoder().decode((await send.output()).stdout);
    assert.deepEqual(jsonLines(stdout), [{ topic: "in.lines", sent: 2500 }]);
    await until(() => under("in.lines").length === 2500, "every line");
    assert.deepEqual(under("in.lines").map(({ body }) => body), bodies);
    assert.equal(under("in.lines")[0].key, "é");
  });
});

Deno.test("send names a bad line, and sends all before it and nothing after", async () => {
  const cases = [
    ["{oops}", /line 4 is not JSON/],
    [`"${"x".repeat(1_000_001)}"`, /line 4: .*limits.body/],
    ["12345678901234567891", /line 4 holds a number at column 1 that JavaScript cannot keep/],
  ];
  await Promise.all(cases.map(async ([bad, problem]) => {
    using folder = folderWith({ "in.jsonl": `1\n\n"12345678901234567891"\n${bad}\n3\n` });
    const args = ["send", "a", "--file", "in.jsonl", "--broker", "file:out.jsonl"];
    const { code, stderr } = await waybill(args, { cwd: folder.path });
    assert.match(stderr, problem);
    assert.match(stderr, /Sent 2 messages before it\n$/);
    assert.equal(code, 2);
    assert.equal(jsonLines(Deno.readTextFileSync(folder.file("out.jsonl"))).length, 2);
  }));
});

Deno.test("send reads Windows-1252, and says that it does", async () => {
  const bytes = Uint8Array.from('1\r\n\r\n"caf\xe9\x80"\r\n', (sign) => sign.charCodeAt(0));
  using folder = folderWith({ "in.jsonl": bytes });
  const args = ["send", "a", "--file", "in.jsonl", "--broker", "file:out.jsonl"];
  const { code, stderr } = await waybill(args, { cwd: folder.path });
  assert.match(stderr, /line 3 is not UTF-8, so the input is read as Windows-1252/);
  assert.equal(code, 0);
  const sent = jsonLines(Deno.readTextFileSync(folder.file("out.jsonl")));
  assert.deepEqual(sent.map(({ body }) => body), [1, "café€"]);
});

Deno.test("in memory, send and tail say that nobody can be reached", async () => {
  using folder = folderWith({});
  for (const args of [["send", "a", "1"], ["tail", "a"]]) {
    const { code, stderr } = await waybill(args, { cwd: folder.path });
    assert.match(stderr, /in memory.*--broker URL/);
    assert.equal(code, 2);
  }
});

Deno.test("tail is a peer only when asked, and unread output holds no sender back", async () => {
  using spare = reservePort();
  const url = `http://127.0.0.1:${spare.port}`;
  const refused = await waybill(["tail", "a", "--broker", url]);
  assert.match(refused.stderr, /peer to peer.*--as-peer/);
  assert.equal(refused.code, 2);

  await using tail = piped(["tail", "a", "--as-peer", "--json", "--broker", url]);
  let stderr = "";
  const reading = tail.stderr.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (stderr += text) }));
  await until(() => stderr.includes("watching"), () => `tail to start: ${stderr}`, 60_000);
  await using bus = await connect({ broker: url });
  for (let n = 0; n < 60; n++) await bus.publish("a", "x".repeat(500_000));
  const output = new Response(tail.stdout).text();
  await until(() => /skipped \d+ events/.test(stderr), "tail to own up to what it skipped");
  tail.kill("SIGINT");
  const shown = jsonLines(await output).length;
  await Promise.all([reading, tail.stdin.close()]);
  assert.equal(shown + Number(/skipped (\d+)/.exec(stderr)[1]), 60);
  assert.equal((await tail.status).code, 0);
});
