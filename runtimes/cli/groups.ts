import type { Declared, DeclaredSubscriptions } from "../../core/declared_subscriptions.ts";
import { MoveReport } from "../../core/move_events.ts";
import type { Binding } from "../../core/packet.ts";
import { groupProblem, patternProblem, placeholderTopic } from "../../core/pattern.ts";
import type { Routes } from "../../core/routes.ts";
import type { SubscriptionName } from "../../core/subscription_store.ts";
import { choices, quoted } from "../config/hints.ts";
import { jsonText } from "../json_text.ts";
import { titled } from "./columns.ts";
import { type Command, type Flags, usageMistake } from "./command.ts";
import { CONFIG_FLAGS, JSON_FLAG } from "./config_flags.ts";
import { planFrom } from "./connection.ts";
import { withLinks } from "./links.ts";
import { counted, print } from "./output.ts";
import { showProgress } from "./progress.ts";

const ACTIONS: Record<string, { usage: string; counts: number[]; flag?: string }> = {
  list: { usage: "[GROUP [PATTERN]]", counts: [0, 1, 2] },
  move: { usage: "GROUP OLD_PATTERN NEW_PATTERN", counts: [3], flag: "delete" },
  delete: { usage: "GROUP PATTERN", counts: [2], flag: "force" },
};

/** One subscription, with the broker that it is on. */
interface Found extends Declared {
  readonly broker: DeclaredSubscriptions;
}

export const groups: Command = {
  summary: "List the groups' subscriptions, move a retired one's events, or delete one.",
  operands: "list|move|delete [GROUP PATTERN…]",
  flags: {
    on: { value: "BROKER", description: "Only on the config's broker of this name." },
    delete: { description: "After a move that leaves nothing, delete the old subscription." },
    force: { description: "Delete a subscription even if it has events or running listeners." },
    ...JSON_FLAG,
    ...CONFIG_FLAGS,
  },

  async run([action = "list", ...operands], flags) {
    checkArguments(action, operands, flags);
    const [group, pattern, successor] = operands;
    const plan = await planFrom(flags);
    const names = plan.brokers.map(({ settings }) => settings.name);
    if (flags.on && !names.includes(flags.on)) {
      throw usageMistake(
        `the config has no broker ${quoted(flags.on)}; ${choices(flags.on, names)}`,
      );
    }
    return await withLinks(plan, async (links) => {
      const routes = links.routes();
      const brokers = brokersOf(routes, flags.on);
      if (action === "list") return await list(brokers, group, pattern, flags);
      const found = await findOne(brokers, routes, { group, pattern });
      return await (action === "move" ? move(found, successor, flags) : remove(found, flags));
    });
  },
};

function checkArguments(action: string, operands: string[], flags: Flags): void {
  if (!Object.hasOwn(ACTIONS, action)) {
    throw usageMistake(
      `unknown action ${quoted(action)}; ${choices(action, Object.keys(ACTIONS))}`,
    );
  }
  const { usage, counts } = ACTIONS[action];
  if (!counts.includes(operands.length)) {
    throw usageMistake(`use "waybill groups ${action} ${usage}", with quotes round a wildcard`);
  }
  for (const [other, { flag }] of Object.entries(ACTIONS)) {
    if (other === action || flag === undefined || !(flag in flags)) continue;
    throw usageMistake(`--${flag} is only for "waybill groups ${other}"`);
  }
  for (const [at, operand] of operands.entries()) {
    const problem = at === 0 ? groupProblem(operand) : patternProblem(operand);
    if (problem) throw usageMistake(at === 0 ? `for a group, ${problem}` : problem);
  }
}

function brokersOf(routes: Routes, only?: string): DeclaredSubscriptions[] {
  const links = routes.links.filter(({ settings }) => (only ?? settings.name) === settings.name)
    .sort((a, b) => a.settings.name < b.settings.name ? -1 : 1);
  const brokers = links.flatMap((link) => link.declared(routes) ?? []);
  const unable = links.filter(({ adapter }) =>
    adapter.capabilities.durable && !adapter.capabilities.sendOnly && !adapter.subscriptionStore
  ).map(({ settings }) => `the adapter of ${settings.label} cannot list subscriptions`);
  if (brokers.length === 0) {
    const labels = links.map(({ settings }) => settings.label).join(", ");
    throw usageMistake(
      unable[0] ??
        `no subscriptions are kept on ${labels}; name a durable broker with --config or --broker`,
    );
  }
  for (const problem of unable) console.error("waybill: %s", problem);
  return brokers;
}

async function findAll(brokers: DeclaredSubscriptions[], name: SubscriptionName): Promise<Found[]> {
  const found = await Promise.all(brokers.map((broker) => broker.find(name)));
  return found.flatMap((one, at) => one ? [{ ...one, broker: brokers[at] }] : []);
}

async function findOne(
  brokers: DeclaredSubscriptions[],
  routes: Routes,
  name: SubscriptionName,
): Promise<Found> {
  const found = await findAll(brokers, name);
  if (found.length === 1) return found[0];
  const { group, pattern } = name;
  if (found.length > 1) {
    const names = found.map(({ broker }) => broker.link.settings.name).join(" and ");
    throw usageMistake(`${group} subscribes to ${pattern} on ${names}; choose with --on BROKER`);
  }
  const address = routes.find(placeholderTopic(pattern))?.binding?.address;
  const hint = address === undefined
    ? `"waybill groups list ${group}" shows what it has`
    : `${quoted(address)} is the route's own address, which this command leaves alone`;
  throw usageMistake(`the group ${group} has no subscription to ${pattern}; ${hint}`);
}

async function list(
  brokers: DeclaredSubscriptions[],
  group: string | undefined,
  pattern: string | undefined,
  flags: Flags,
): Promise<number> {
  const all = async (broker: DeclaredSubscriptions): Promise<Found[]> =>
    (await broker.list(group)).map((one) => ({ ...one, broker }));
  const found = group !== undefined && pattern !== undefined
    ? await findAll(brokers, { group, pattern })
    : (await Promise.all(brokers.map(all))).flat();
  const rows = found.map((one) => {
    const { running, events, includesLeased } = one;
    return { ...placeOf(one), running, events, includesLeased };
  });
  await print(
    "json" in flags ? rows.map((row) => jsonText(row)) : titled(
      "Subscriptions",
      rows.map(({ group, pattern, broker, route, running, events, includesLeased }) => [
        group,
        pattern,
        `on ${broker}${Object.entries(route ?? {}).map((pair) => `, ${pair.join(" ")}`).join("")}`,
        running ? "running" : "no listener",
        counted(events, "event") + (running && !includesLeased ? ", besides any leased" : ""),
      ]),
    ),
  );
  if (pattern === undefined && !("json" in flags)) {
    for (const { link: { adapter, settings } } of brokers) {
      const caveat = adapter.subscriptionStore?.listCaveat;
      if (caveat) await print([`On ${settings.name}, ${caveat}`]);
    }
  }
  return pattern !== undefined && rows.length === 0 ? 1 : 0;
}

async function move(found: Found, successor: string, flags: Flags): Promise<number> {
  const report = new MoveReport();
  const progress = (): string => `${counted(report.moved, "event")} moved`;
  const endProgress = showProgress(progress);
  const options = { report, delete: "delete" in flags };
  const { deleted } = await found.broker.move(found, successor, options).finally(endProgress)
    .catch((error) => {
      if (report.moved > 0) console.error(`${progress()}; run it again for the rest`);
      throw error;
    });
  await print(
    "json" in flags
      ? [jsonText({ ...placeOf(found), successor, ...report, deleted })]
      : [...describeMove(report, successor), ending(found, report, deleted, options.delete)],
  );
  return report.kept > 0 || options.delete && !deleted ? 1 : 0;
}

function describeMove(report: MoveReport, successor: string): string[] {
  const { moved, possibleDuplicates, alreadyReceived, skipped, kept, keptTopics } = report;
  const events = (count: number): string => counted(count, "event");
  return [
    `moved ${events(moved)} to ${successor}`,
    possibleDuplicates > 0 &&
    `  ${possibleDuplicates} of them may run twice: this broker cannot tell which ones ` +
      `${successor} also got by itself`,
    alreadyReceived > 0 && `removed ${events(alreadyReceived)} that ${successor} got by itself`,
    skipped > 0 && `removed ${events(skipped)} addressed to other groups or listeners`,
    kept > 0 && `kept ${events(kept)}`,
    ...keptTopics.map((one) => `  ${one.events} on ${one.topic}: ${one.reason}`),
  ].filter((line) => line !== false);
}

function ending(found: Found, { kept }: MoveReport, deleted: boolean, wanted: boolean): string {
  if (deleted) return `deleted ${label(found)}`;
  if (kept === 0 && !wanted) return `${label(found)} collects events until you delete it`;
  return `${label(found)} is not deleted, since it still has events or a listener`;
}

async function remove(found: Found, flags: Flags): Promise<number> {
  await found.broker.delete(found, { force: "force" in flags });
  const { events, running } = found;
  const text = `deleted ${label(found)}, with ${counted(events, "event")}` +
    (running ? "; its running listeners will declare it again" : "");
  await print(["json" in flags ? jsonText({ ...placeOf(found), deleted: true, events }) : text]);
  return 0;
}

function placeOf(
  { subscription: { group, pattern, binding }, broker }: Found,
): SubscriptionName & { broker: string; route?: Binding } {
  return { group, pattern, broker: broker.link.settings.name, route: binding };
}

function label({ subscription: { group, pattern } }: Found): string {
  return `the subscription of ${group} to ${pattern}`;
}
