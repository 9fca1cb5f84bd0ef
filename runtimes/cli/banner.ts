import type { Plan } from "../../core/plan.ts";
import { printable } from "../log/lines.ts";
import type { Overview } from "../workers/overview.ts";
import { titled } from "./columns.ts";
import { guarantee, listenerRow } from "./listener_row.ts";

/** What is running, on which brokers, and what each listener can count on. */
export function banner(plan: Plan, overview: Overview): string {
  const { services, listeners, companions, warnings } = overview;
  const namespace = plan.brokers[0].settings.namespace;
  const rows = listeners.flatMap(({ service, pattern, group, broadcast, brokers }) =>
    brokers.map((broker) =>
      listenerRow(
        { listener: `${service}/${pattern}`, group, broadcast },
        broker.name,
        guarantee(broker, broadcast),
      )
    )
  );
  return [
    `Waybill: ${services.join(", ")} ` +
    `(instance ${plan.instance}${namespace ? `, namespace ${namespace}` : ""})`,
    ...titled("Brokers", plan.brokers.map(({ settings }) => [settings.name, settings.label])),
    ...titled("Listeners", rows),
    ...companions.flatMap(({ title, rows }) => titled(title, rows)),
    ...warnings.length > 0 ? titled("Warnings", warnings.map((warning) => [warning])) : [],
    "ready; listening until Ctrl-C",
  ].map(printable).join("\n");
}
