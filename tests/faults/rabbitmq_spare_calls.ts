import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import type { Cluster } from "../brokers/mod.ts";
import { rabbitmqctl } from "../brokers/rabbitmq.ts";
import { declaredOn } from "../conformance/operated.ts";
import { openSite } from "../rabbitmq/site.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./support/load.ts";

const CALL_QUEUE = { autoDelete: true, expires: 60_000, arguments: { "x-queue-type": "classic" } };

/** The plain client acts as release 0.1 does: it binds the usual queue, and unbinds no spare. */
export async function bothQueuesBound({ nodes: [node] }: Cluster): Promise<void> {
  await using site = await openSite(`amqp://${node.address}`);
  const { plain, log, namespace } = site;
  const runs: string[] = [];
  const service = () => new Service("s").listen("ask", () => void runs.push("spare"));
  const bus = await site.bus();
  const serving = await bus.serve(service());
  const events = await declaredOn(bus)!.find({ group: "s", pattern: "ask" });
  await serving.stop();
  const usual = events!.address!.replace("group-events", "group-calls");
  const tell = (command: "suspend" | "resume") =>
    rabbitmqctl(
      node,
      "eval",
      `{ok, Queue} = rabbit_amqqueue:lookup(rabbit_misc:r(<<"/">>, queue, <<"${usual}">>)),
       sys:${command}(amqqueue:get_pid(Queue)).`,
    );

  // Being exclusive keeps the worker on the spare, where it would otherwise stay only for a moment.
  await plain.assertQueue(usual, CALL_QUEUE);
  await plain.consume(usual, () => void runs.push("usual"), { noAck: true, exclusive: true });
  await tell("suspend");
  await bus.serve(service());
  await bus.request("ask", 1, { timeout: PATIENCE });
  assert.deepEqual(runs.splice(0), ["spare"]);

  await tell("resume");
  await plain.bindQueue(usual, `waybill.calls.${namespace}`, "ask");
  bus.request("ask", 2).catch(() => {});
  const dropped = () => log.some(({ text }) => text === "calls dropped");
  await until(() => runs.length + Number(dropped()) === 2, "both queues to deliver", PATIENCE);
  assert.deepEqual(runs, ["usual"]);
}
