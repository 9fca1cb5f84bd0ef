// What every durable adapter must survive. Workers are real processes, ended by SIGKILL.
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { hangingEvent, newGroup, poisonEvent, underLoad } from "./cases.ts";
import { type CrashSite, crashSite } from "./crash_site.ts";

export interface CrashOptions {
  /** The adapter's capability of that name. */
  readonly countsDeliveries: boolean;
  /** The shortest lease that the broker honours, in milliseconds. */
  readonly lease?: number;
  /** For a scheme that is not built in, the URL of its module. */
  readonly adapters?: Record<string, string>;
}

const POISON = "an event that kills its process is dead-lettered, and alone";

/** Registers the crash tests for the broker that tests/brokers starts as `name`. */
export function crashTests(name: string, options: CrashOptions): void {
  const { countsDeliveries, lease = 1000, adapters } = options;
  brokerTest(name, `${name}: crashes lose nothing`, async (context) => {
    await using broker = await startBroker(name);
    const onSite = (run: (site: CrashSite) => Promise<void>) => async () => {
      await using site = await crashSite(broker.url, lease, adapters);
      await run(site);
    };

    await sideBySide(context, {
      "an event that hangs comes again, though later ones finished": onSite(hangingEvent),
      "a new group that dies on its first event misses nothing": onSite(newGroup),
      ...countsDeliveries
        ? { [POISON]: onSite(poisonEvent) }
        : { [`${POISON} (skipped: the broker counts no deliveries)`]: undefined },
    });
    // Alone, because it restarts the broker.
    await context.step(
      "no confirmed event is lost as workers and the broker die",
      onSite((site) => underLoad(site, broker)),
    );
  });
}
