import type { Ledger } from "./ledger.ts";
import type { Check, Health } from "./state.ts";
import type { SuccessRate } from "./success_rate.ts";

/** Judges a ledger that has just been refreshed. */
export async function healthOf(ledger: Ledger, rate: SuccessRate, open: boolean): Promise<Health> {
  const posts = [...ledger.posts];
  const all: Check[] = [
    ...posts.flatMap(({ last }) => last?.figures.brokers ?? []).map(({ name, up }): Check => {
      const detail = !open ? "connecting" : up ? undefined : "down";
      return { kind: "broker", name, ok: !detail, detail };
    }),
    rate.check(ledger.attempts()),
    ...[...ledger.pools].map((name): Check => {
      const ok = posts.some(({ info, last }) => info.pool === name && last?.services.length);
      return { kind: "worker", name, ok, detail: ok ? undefined : "no worker serves this pool" };
    }),
    ...(await Promise.all(posts.map((post) => post.checks()))).flat(),
  ];
  // Each worker has its own verdict on one thing, and the worst stands.
  const checks = new Map<string, Check>();
  for (const check of all) {
    const key = `${check.kind} ${check.name}`;
    if (checks.get(key)?.ok !== false) checks.set(key, check);
  }
  return { status: all.every(({ ok }) => ok) ? "ok" : "fail", checks: [...checks.values()] };
}
