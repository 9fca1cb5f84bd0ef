import type { Plan } from "../../core/plan.ts";
import { printable } from "../log/lines.ts";
import type { Overview } from "../workers/overview.ts";
import { columns } from "./help.ts";

/** What is running, on which brokers, and what each listener can count on. */
export function banner(plan: Plan, { services, listeners, companions }: Overview): string {
  const namespace = plan.brokers[0].settings.namespace;
  const rows = listeners.flatMap((listener) =>
    listener.brokers.map((broker) => [
      `${listener.service}/${listener.pattern}`,
      listener.broadcast ? "broadcast" : `group ${listener.group}`,
      `on ${broker.name}`,
      guarantee(broker, listener.broadcast),
    ])
  );
  return [
    `Waybill: ${services.join(", ")} ` +
    `(instance ${plan.instance}${namespace ? `, namespace ${namespace}` : ""})`,
    "Brokers:",
    ...columns(plan.brokers.map(({ settings }) => [settings.name, settings.label])),
    rows.length > 0 ? "Listeners:" : "Listeners: none",
    ...columns(rows),
    ...companions.flatMap(({ title, rows }) => [`${title}:`, ...columns([...rows])]),
    "ready; listening until Ctrl-C",
  ].map(printable).join("\n");
}

export function guarantee(
  broker: { durable: boolean; partitioned: boolean },
  broadcast: boolean,
): string {
  const delivery = broker.durable && !broadcast ? "durable, at least once" : "not durable";
  return broker.partitioned && !broadcast ? `${delivery}, partitioned by key` : delivery;
}
