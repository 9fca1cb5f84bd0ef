import { connect, Service } from "../../mod.ts";
import { CASES } from "./cases/mod.ts";
import { retiredSubscriptions } from "./cases/retired_subscriptions.ts";
import { declaredOn } from "./operated.ts";
import { SharedOutage } from "./shared_outage.ts";
import type { Case, Need, Trait } from "./subject.ts";
import type { Candidate, Target } from "./target.ts";
import { World } from "./world.ts";

const AT_ONCE = 16;

const WITHOUT: Record<Need, string> = {
  sendOnly: "the adapter also listens",
  eventsOnly: "the adapter also takes calls",
  durable: "the adapter is not durable",
  partitioned: "the adapter is not partitioned",
  countsDeliveries: "the adapter does not count deliveries",
  countsCrashes: "the adapter counts no crashes",
  extendsPrefetch: "the adapter cannot extend its prefetch",
  detectsNoListener: "the adapter cannot tell that nobody listens",
  detectsNoGroup: "the adapter cannot tell that a group is absent",
  arbitrates: "the adapter cannot arbitrate between replicas",
  backlog: "the adapter counts no backlog",
  deadLetters: "the adapter cannot read dead letters back",
  proxy: "the target has no link to put a proxy in",
  restart: "the target has no broker of its own to restart",
  sendPlain: "the target has no plain client",
};

/** Runs the ordinary cases, then the slow ones, the heavy ones in turn, and those of the outage. */
export async function runSuite(candidate: Candidate, context: Deno.TestContext): Promise<void> {
  const chosen = chosenCases();
  await using owned = new AsyncDisposableStack();
  const target = await candidate.start();
  owned.defer(async () => await target[Symbol.asyncDispose]?.());

  const runnable: Case[] = [];
  let hasStore: boolean | undefined;
  for (const each of chosen) {
    let reason = skipReason(each, candidate, target);
    if (!reason && retiredSubscriptions.cases.includes(each)) {
      hasStore ??= await hasSubscriptionStore(candidate, target);
      if (!hasStore) reason = "the adapter cannot list its subscriptions";
    }
    if (reason) await step(context, `${each.name} (skipped: ${reason})`);
    else runnable.push(each);
  }
  const having = (trait: Trait) => runnable.filter(({ traits }) => traits.includes(trait));
  const [slow, heavy, inOutage] = [having("slow"), having("heavy"), having("restart")];
  const quick = runnable.filter((each) => ![...slow, ...heavy, ...inOutage].includes(each));

  const outage = new SharedOutage(target, inOutage);
  const run = (each: Case) =>
    step(context, each.name, async () => {
      try {
        await World.run(each, { candidate, target, outage });
      } finally {
        outage.leave(each);
      }
    });
  await inLanes(quick, AT_ONCE, run);
  await inLanes(slow, slow.length, run);
  await inLanes(heavy, 1, run);
  await inLanes(inOutage, inOutage.length, run);
}

function chosenCases(): Case[] {
  const filter = new RegExp(Deno.env.get("WAYBILL_CASES") ?? "", "i");
  const chosen = CASES.filter(({ name }) => filter.test(name));
  if (chosen.length === 0) throw new Error(`WAYBILL_CASES=${filter.source} matches no case`);
  return chosen;
}

function skipReason({ traits }: Case, candidate: Candidate, target: Target): string | undefined {
  const { proxy, restart, sendPlain } = target;
  const { capabilities, lacks = [] } = candidate;
  const [backlog, deadLetters] = (["backlog", "deadLetters"] as const).map((method) =>
    capabilities.durable && !lacks.includes(method)
  );
  const has = {
    ...capabilities,
    backlog,
    deadLetters,
    proxy,
    restart,
    sendPlain,
    slow: true,
    heavy: true,
  };
  const lacking = traits.find((trait): trait is Need => !has[trait]);
  return lacking && WITHOUT[lacking];
}

/** The adapter itself is asked, so that a candidate written before there were stores needs no change. */
async function hasSubscriptionStore({ adapters }: Candidate, target: Target): Promise<boolean> {
  const [broker] = await target.configs(1);
  const namespace = `n${crypto.randomUUID().slice(0, 8)}`;
  await using bus = await connect({ namespace, adapters, broker });
  await bus.serve(new Service("probe").listen("probe", () => {}));
  return declaredOn(bus) !== undefined;
}

/** Deno lets steps overlap only with their sanitizers off. With no `fn` the step is skipped. */
function step(context: Deno.TestContext, name: string, fn?: () => Promise<void>): Promise<boolean> {
  const sanitizers = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  return context.step({ name, ignore: !fn, fn: fn ?? (() => {}), ...sanitizers });
}

async function inLanes(cases: Case[], lanes: number, run: (each: Case) => unknown): Promise<void> {
  const remaining = cases.values();
  await Promise.all(Array.from({ length: lanes }, async () => {
    for (const each of remaining) await run(each);
  }));
}
