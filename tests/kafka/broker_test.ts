import { brokerTest, startBroker, startProxy } from "../brokers/mod.ts";
import { holdingProxy } from "../support/holding_proxy.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { idleIsExact } from "../testing/idle_steps.ts";
import { checkKnowsCalls } from "./check_case.ts";
import { CLAIM_CASES } from "./claim_cases.ts";
import { CLIENT_CASES } from "./client_cases.ts";
import { delayCases, frozenLeader } from "./delay_cases.ts";
import { detour } from "./detour.ts";
import { GROUP_CASES, longListener } from "./group_cases.ts";
import { HANDOVER_CASES } from "./handover_cases.ts";
import { LOSS_CASES } from "./loss_cases.ts";
import { outageCases } from "./outage_cases.ts";
import { PYTHON_CASES } from "./python_cases.ts";
import { LIMITED_RETENTION, REFUSAL_CASES } from "./refusal_cases.ts";
import { REPLIES_CASES } from "./replies_cases.ts";
import { TOPIC_CASES } from "./topic_cases.ts";

const NEEDS = ["kafka", "kcat", "python:confluent_kafka", "python:redis", "python:msgpack"];
/** So many cases at once can starve the broker, and they expect no event twice. */
const NEVER_FENCED = "\nbroker.session.timeout.ms=600000\n";

brokerTest(NEEDS, "kafka: groups, topics and plain clients", async (context) => {
  await using way = await detour("DETOUR", startProxy);
  await using slowWay = await detour("SLOW", holdingProxy);
  const config = way.config + slowWay.config + LIMITED_RETENTION + NEVER_FENCED;
  await using broker = await startBroker("kafka", { config });
  const cases = Object.entries({
    ...GROUP_CASES,
    ...HANDOVER_CASES,
    ...TOPIC_CASES,
    ...CLIENT_CASES,
    ...PYTHON_CASES,
    ...LOSS_CASES,
    ...REFUSAL_CASES,
    ...CLAIM_CASES,
    ...REPLIES_CASES,
    ...outageCases(way),
    ...delayCases(slowWay),
    "the testing kit's idle is exact": idleIsExact,
    "check says that calls are lost without replies": checkKnowsCalls,
  });
  await sideBySide(
    context,
    Object.fromEntries(cases.map(([name, run]) => [name, () => run(broker.url)])),
  );
  await context.step(
    "a listener that takes three sessions runs once, and its partition moves on",
    () => longListener(broker.url),
  );
  await context.step(
    "a frozen leader holds up only its own sends, which keep their order",
    () => frozenLeader(broker.url),
  );
});
