import assert from "node:assert/strict";
import { brokerTest, sharedBroker } from "../brokers/mod.ts";
import { spawnProgram } from "../support/process.ts";

const TRACE = "0af7651916cd43dd8448eb211c80319c";

brokerTest("shared:nats", "a trace crosses threads and processes, with either SDK", async () => {
  await using nats = await sharedBroker("nats");
  const exported = new Map();
  const address = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using collector = Deno.serve(address, async (request) => {
    const [, kind] = new URL(request.url).pathname.split("/");
    const spans = ((await request.json()).resourceSpans ?? [])
      .flatMap(({ scopeSpans }) => scopeSpans).flatMap(({ spans }) => spans);
    const names = spans.filter(({ traceId }) => traceId === TRACE).map(({ name }) => name);
    exported.set(kind, [...exported.get(kind) ?? [], ...names].sort());
    return Response.json({});
  });

  async function traceSeen(kind, env) {
    const runtime = { [kind]: 1 };
    const config = { broker: nats.url, namespace: crypto.randomUUID(), tracing: true, runtime };
    const args = [JSON.stringify(config), `00-${TRACE}-b7ad6b7169203331-01`];
    await using program = spawnProgram(new URL("program.ts", import.meta.url), args, { env });
    const { stdout, stderr } = await program.waitForExit();
    assert.equal(stdout.trim(), TRACE, `${kind} ${JSON.stringify(env)}: ${stdout}${stderr}`);
  }
  await Promise.all(["threads", "processes"].map(async (kind) => {
    await traceSeen(kind, {});
    await traceSeen(kind, {
      OTEL_DENO: "true",
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.addr.port}/${kind}`,
    });
    const all = ["process inner", "process outer", "send inner", "send outer"];
    assert.deepEqual(exported.get(kind), all, kind);
  }));
});
