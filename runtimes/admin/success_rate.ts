import type { AdminSettings } from "./settings.ts";
import type { Check } from "./state.ts";

const STEPS = 60;

interface Attempts {
  readonly handled: number;
  readonly failed: number;
}

/** The share of attempts that succeeded within a window, from readings of the running totals. */
export class SuccessRate {
  readonly #settings: AdminSettings["health"];
  /** The first is the latest from before the window. */
  readonly #readings = [{ at: performance.now(), handled: 0, failed: 0 }];

  constructor(settings: AdminSettings["health"]) {
    this.#settings = settings;
  }

  record(attempts: Attempts): void {
    const at = performance.now(), readings = this.#readings, { window } = this.#settings;
    if (at - readings.at(-1)!.at >= window / STEPS) readings.push({ at, ...attempts });
    while (readings.length > 1 && readings[1].at <= at - window) readings.shift();
  }

  check(now: Attempts): Check {
    this.record(now);
    const { successRate, minAttempts, window } = this.#settings, [then] = this.#readings;
    const handled = now.handled - then.handled, all = handled + now.failed - then.failed;
    const ok = all < minAttempts || handled / all >= successRate;
    const detail = `${handled} of ${all} attempts succeeded in the last ${window / 1000} s`;
    return { kind: "successRate", name: "listeners", ok, detail };
  }
}
