// What counting costs: the same work with and without `admin`, in alternating rounds.
// Usage: deno run -A bench/metrics.ts [BROKER_URL]
import { connect, Service } from "../mod.ts";
import { reservePort } from "../tests/brokers/mod.ts";
import { quantile } from "./statistics.ts";

const ROUNDS = 2000, MESSAGES = 100, AT_ONCE = 100;
const BODY = { id: 7, note: "x".repeat(80) };

using reserved = reservePort();

async function contender(namespace: string, admin?: { port: number }) {
  const bus = await connect({ broker: Deno.args[0] ?? "memory://", namespace, admin });
  let left = 0, done = () => {};
  await bus.serve(new Service("bench").listen("work", () => void (--left === 0 && done())));
  async function time(send: "publish" | "request"): Promise<number> {
    const handled = new Promise<void>((resolve) => done = resolve), start = performance.now();
    left = MESSAGES;
    for (let sent = 0; sent < MESSAGES; sent += AT_ONCE) {
      await Promise.all(Array.from({ length: AT_ONCE }, () => bus[send]("work", BODY)));
    }
    await handled;
    return performance.now() - start;
  }
  return { time, [Symbol.asyncDispose]: () => bus.close() };
}

await using off = await contender("off");
await using on = await contender("on", { port: reserved.port });
for (const send of ["publish", "request"] as const) {
  const without = [], counted = [];
  for (let round = 0; round < ROUNDS; round++) {
    without.push(await off.time(send));
    counted.push(await on.time(send));
  }
  // The quickest tenth are the rounds that nothing else on the machine interrupted.
  const [before, after] = [without, counted].map((times) =>
    quantile(times.sort((a, b) => a - b), 0.1) * 1000 / MESSAGES
  );
  const each = `${before.toFixed(2)} to ${after.toFixed(2)} µs`;
  console.log(`${send}: ${(after / before).toFixed(3)} times as long with metrics (${each})`);
}
