// A schedule as plain data, and the event of one tick. Keeping time is a runtime's job.
import type { Blueprint } from "./blueprint.ts";
import type { Served } from "./companion.ts";
import { WaybillError } from "./errors.ts";
import { hash } from "./hash.ts";
import type { Middleware } from "./middleware.ts";
import { groupProblem, topicProblem } from "./pattern.ts";
import { publish } from "./publish.ts";
import type { Topic } from "./topic.ts";

/** Leaves room in an id for a hash and a time. */
const LONGEST_LABEL = 200;

/** What can go with a schedule. */
export interface ScheduleOptions {
  /** Stands for it in ids, logs and the banner. Default: its topic. */
  name?: string;
  /** An IANA zone, such as `Europe/Berlin`. Default `UTC`, so that all replicas agree. */
  timezone?: string;
}

export interface ScheduleEntry {
  readonly cron: string;
  readonly timezone: string;
  readonly topic: Topic;
  readonly body: unknown;
  readonly name?: string;
  readonly use: readonly Middleware[];
}

/** A schedule of a service that is served. No other one of that service has its name. */
export interface Schedule extends ScheduleEntry {
  readonly name: string;
}

/** What is wrong, short of the values in the fields: those are read when it is served. */
export function scheduleProblem(entry: ScheduleEntry): string | undefined {
  const { cron, timezone, topic, name } = entry;
  if (typeof cron !== "string" || !/^(@\w+|\S+(\s+\S+){4,5})$/.test(cron.trim())) {
    return "a cron expression has five fields (minute hour day month weekday), or six with " +
      `seconds first; received ${JSON.stringify(cron)}`;
  }
  try {
    new Intl.DateTimeFormat("en", { timeZone: timezone });
  } catch {
    return `${JSON.stringify(timezone)} is no time zone; use an IANA name such as "Europe/Berlin"`;
  }
  const problem = name === undefined ? undefined : groupProblem(name);
  return problem ? `for a name, ${problem}` : topicProblem(topic.name);
}

/** Every schedule, included ones too. Those that go by one topic are `topic`, `topic#2`, … */
export function schedulesOf(blueprint: Blueprint): Schedule[] {
  const schedules = new Map<string, Schedule>();
  const found = [...walk(blueprint, "", [])];
  for (const [index, { origin, entry }] of found.entries()) {
    const topic = entry.topic.name;
    // Two bundles may both include a third.
    const first = found.findIndex((one) => one.origin === origin && one.entry.topic.name === topic);
    if (first < index) continue;
    let name = entry.name ?? topic;
    if (entry.name !== undefined && schedules.has(name)) {
      throw new WaybillError(
        "config",
        `Cannot serve ${blueprint.name}: two schedules are named ${name}; rename one`,
      );
    }
    for (let count = 2; schedules.has(name); count++) name = `${topic}#${count}`;
    schedules.set(name, { ...entry, name });
  }
  return [...schedules.values()];
}

function* walk(
  blueprint: Blueprint,
  prefix: string,
  outer: readonly Middleware[],
): Generator<{ origin: ScheduleEntry; entry: ScheduleEntry }> {
  const use = [...outer, ...blueprint.middleware];
  for (const origin of blueprint.schedules) {
    const topic = { ...origin.topic, name: prefix + origin.topic.name };
    yield { origin, entry: { ...origin, topic, name: origin.name && prefix + origin.name, use } };
  }
  for (const inner of blueprint.includes) {
    yield* walk(inner.blueprint, inner.prefix ? `${prefix}${inner.prefix}.` : prefix, use);
  }
}

/** The same on every replica: `SERVICE/NAME@TIME`. */
export function tickId(service: string, { name }: Schedule, tick: number): string {
  const label = `${service}/${name}`;
  const short = label.length > LONGEST_LABEL
    ? `${label.slice(0, LONGEST_LABEL)}~${hash(label).toString(36)}`
    : label;
  return `${short}@${new Date(tick).toISOString()}`;
}

/** Publishes the event of the time `tick` at once, whoever else has. */
export function publishTick(
  service: Served,
  schedule: Schedule,
  tick: number,
  signal?: AbortSignal,
): Promise<void> {
  const id = tickId(service.blueprint.name, schedule, tick);
  const origin = { scope: service.scope(schedule.use) };
  return publish(origin, schedule.topic, schedule.body, { id, signal });
}
