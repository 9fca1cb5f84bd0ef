import { brokerTest, startBroker } from "../brokers/mod.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { idleIsExact } from "../testing/idle_steps.ts";
import { CLIENT_CASES } from "./client_cases.ts";
import { GROUP_CASES } from "./group_cases.ts";
import { HANDOVER_CASES } from "./handover_cases.ts";
import { detour, outageCases } from "./outage_cases.ts";
import { PYTHON_CASES } from "./python_cases.ts";
import { TOPIC_CASES } from "./topic_cases.ts";

const NEEDS = ["kafka", "kcat", "python:confluent_kafka", "python:redis", "python:msgpack"];

brokerTest(NEEDS, "kafka: groups, topics and plain clients", async (context) => {
  await using way = await detour();
  await using broker = await startBroker("kafka", { config: way.config });
  const cases = Object.entries({
    ...GROUP_CASES,
    ...HANDOVER_CASES,
    ...TOPIC_CASES,
    ...CLIENT_CASES,
    ...PYTHON_CASES,
    ...outageCases(way),
    "the testing kit's idle is exact": idleIsExact,
  });
  await sideBySide(
    context,
    Object.fromEntries(cases.map(([name, run]) => [name, () => run(broker.url)])),
  );
});
