import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import type { Broker } from "../brokers/mod.ts";
import { rabbitmqctl } from "../brokers/rabbitmq.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import type { Site } from "./site.ts";

/** It blocks every publisher of the server, so it runs alone. */
export async function memoryAlarm(site: Site, broker: Broker): Promise<void> {
  const drained = new Set();
  const backlog = new Service("slow").listen("old", ({ body }) => void drained.add(body), {
    prefetch: 2,
    concurrency: 1,
  });
  const { service, bodies } = recorder("t");
  const [hasty, patient] = [await site.bus(), await site.bus({ sendTimeout: "2m" })];
  const impatient = await site.bus({ sendTimeout: 1000 });
  const reader = await site.bus({ queueType: "quorum" });
  await reader.publish("dead.s", 1);
  await hasty.serve(backlog);
  await hasty.close();
  await patient.serve(service);
  await Promise.all(Array.from({ length: 20 }, (_, n) => patient.publish("old", n)));

  await rabbitmqctl(broker, "set_vm_memory_high_watermark", "absolute", "1");
  // The server blocks a connection only when it next publishes.
  const blocked = (error: Error) => /blocks publishing: low on memory/.test(error.message);
  await until(() => impatient.publish("probe").then(() => false, blocked), "a blocked send");
  const waiting = [patient.publish("t", 1, { key: "k" }), patient.publish("t", 2, { key: "k" })];
  await assert.rejects(impatient.publish("t", "never", { key: "k" }), {
    code: "unavailable",
    message: /low on memory/,
  });

  await assert.rejects(reader.deadLetters.list("s").next(), {
    code: "unavailable",
    message: /delivery limit.*low on memory/,
  });

  await patient.serve(backlog);
  await until(() => drained.size === 20, "a blocked bus to consume and acknowledge");
  await rabbitmqctl(broker, "set_vm_memory_high_watermark", "0.4");
  await Promise.all(waiting);
  const sent = () => impatient.publish("probe").then(() => true, () => false);
  await until(sent, "sends to resume");
  await patient.publish("t", 3, { key: "k" });
  assert.deepEqual(await bodies(3), [1, 2, 3]);
}
