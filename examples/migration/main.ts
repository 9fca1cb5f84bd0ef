// Moves a busy service through four brokers. For real ones, set RABBITMQ_URL, KAFKA_URL (with its
// `replies`), JETSTREAM_URL and RSMQ_URL; `deno task brokers` starts some and prints their URLs.
import { setTimeout as sleep } from "node:timers/promises";
import { type Bus, connect } from "@waybill/waybill";
import { BROKERS, config, steps, urlOf } from "./steps.ts";
import { Traffic } from "./traffic.ts";

const PER_STEP = 50;
const PATIENCE = 30_000;

export default async function (bus: Bus): Promise<void> {
  const traffic = new Traffic();
  const title = (name: string) => urlOf(name).startsWith("memory:") ? `${name} (in memory)` : name;

  async function watch(step: string): Promise<void> {
    const [events, calls] = [traffic.handled + PER_STEP, traffic.answered + PER_STEP];
    await until(() => traffic.handled >= events && traffic.answered >= calls);
    const { sent, handled, answered } = traffic;
    console.log(`  ${step.padEnd(18)} sent ${sent}, handled ${handled}, answered ${answered}`);
  }

  const [first, ...rest] = BROKERS;
  await bus.reconfigure(config(first));
  await bus.serve(traffic.service);
  await using customers = await connect(config(first));
  traffic.start(customers);
  try {
    console.log(`On ${title(first)}`);
    await watch("start");
    for (const [index, to] of rest.entries()) {
      console.log(`To ${title(to)}`);
      for (const [step, next] of steps(BROKERS[index], to)) {
        // Every program finishes one step before any begins the next.
        await Promise.all([bus.reconfigure(next), customers.reconfigure(next)]);
        await watch(step);
      }
    }
  } finally {
    await traffic.stop();
  }

  await until(() => traffic.awaited.size === 0);
  const { sent, awaited, answered, failedSends, failedCalls } = traffic;
  console.log(`${sent} events, ${awaited.size} lost; ${answered} calls, ${failedCalls} failed`);
  if (awaited.size + failedSends + failedCalls > 0) Deno.exitCode = 1;
}

/** Gives up in the end, so that the counts can show what went wrong. */
async function until(condition: () => boolean): Promise<void> {
  const deadline = performance.now() + PATIENCE;
  while (!condition() && performance.now() < deadline) await sleep(10);
}
