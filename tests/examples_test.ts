import assert from "node:assert/strict";
import { connect } from "../mod.ts";
import { quote } from "../examples/orders/topics.ts";
import { brokerTest, startBroker } from "./brokers/mod.ts";
import { spawnDeno } from "./support/process.ts";

/** Each has a NAME.yaml beside the example, which takes its URL from NAME_URL. */
const BROKERS = [
  "nats",
  "jetstream",
  "kafka",
  "rabbitmq",
  "rsmq",
  "http",
  "zeromq",
];

const ORDERS = `A typed call
  a kettle and two mugs cost €56.00
One event, two services
  A-1: warehouse reserved 3 items
  A-1: billing took €56.00 on attempt 1
A streamed reply
  Mon: A-1 packed
  Tue: with the carrier
  Wed: delivered
A retry: the bank fails once, on purpose
  A-2: warehouse reserved 4 items
  A-2: billing took €24.80 on attempt 2
A dead letter: this card is refused, on purpose
  A-3: warehouse reserved 3 items
  A-3: billing gave up: the card has expired
`;

function task(args, env) {
  return spawnDeno(["task", "--quiet", ...args], { cwd: new URL("..", import.meta.url), env });
}

async function runExample(args, env) {
  await using example = task(["run", ...args], env);
  return await example.waitForExit();
}

async function assertPrints(expected, args, env) {
  const { code, stdout, stderr } = await runExample(args, env);
  assert.equal(code, 0, stderr);
  assert.equal(stdout, expected);
}

Deno.test("with no arguments the orders example runs in memory and ends by itself", async () => {
  await assertPrints(ORDERS, []);
  await assertPrints(ORDERS, ["orders", "--config", "examples/orders/memory.yaml"]);
});

for (const name of BROKERS) {
  brokerTest(name, `the orders example gives the same results on ${name}`, async () => {
    const file = `examples/orders/${name}.yaml`;
    const variable = `${name.toUpperCase()}_URL`;
    // Otherwise the example would go to the default port, where a real broker may be.
    assert.ok(Deno.readTextFileSync(new URL(`../${file}`, import.meta.url)).includes(variable));
    await using broker = await startBroker(name);
    await assertPrints(ORDERS, ["--config", file], { [variable]: broker.url });
    // Again, to show that the first run left nothing in the way.
    await assertPrints(ORDERS, ["--broker", broker.url]);
  });
}

brokerTest("nats", "`waybill run` serves the example's services to another process", async () => {
  await using broker = await startBroker("nats");
  await using served = task([
    "waybill",
    "run",
    "examples/orders/services.ts",
    "--broker",
    broker.url,
  ]);
  await served.waitForLine("prices.quote");
  await using bus = await connect({ broker: broker.url });
  assert.deepEqual(await bus.request(quote, [{ sku: "mug", quantity: 2 }]), { cents: 1700 });
  served.signal("SIGTERM");
  assert.equal((await served.waitForExit()).code, 0);
});

const MAXIMA = "3\n5\n7\n9\n11\n";

Deno.test("the pipeline example runs in memory", async () => {
  await assertPrints(MAXIMA, ["pipeline"]);
});

const JOINED = ["kafka", "rsmq", "postgres"];

brokerTest(JOINED, "the pipeline example joins Kafka, RSMQ and an adapter's module", async () => {
  await using kafka = await startBroker("kafka");
  await using rsmq = await startBroker("rsmq");
  await using postgres = await startBroker("postgres");
  const env = { KAFKA_URL: kafka.url, RSMQ_URL: rsmq.url, POSTGRES_URL: postgres.url };
  for (const name of ["kafka_rsmq", "kafka_rsmq_postgres"]) {
    await assertPrints(MAXIMA, ["pipeline", "--config", `examples/pipeline/${name}.yaml`], env);
  }
});

Deno.test("a mistake on the command line is named, with no stack trace", async () => {
  const mistakes = [
    [["ordres"], /no example "ordres".*Examples: .*orders/s],
    [["orders", "orders"], /Name one example/],
    [["--confg", "a.yaml"], /--confg.*Usage/s],
    [["--config", "a.yaml", "--broker", "memory://"], /not both/],
    [["--config", "absent.yaml"], /absent\.yaml/],
    [["--broker", "pigeon://"], /pigeon/],
  ];
  for (const [args, cause] of mistakes) {
    const { code, stderr } = await runExample(args);
    assert.equal(code, 1);
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /^\s+at /m);
  }
});
