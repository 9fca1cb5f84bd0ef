// What every durable adapter must survive. Workers are real processes, ended by SIGKILL.
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { blockThenSucceed, blockThenThrow } from "./blocking.ts";
import {
  hangingEvent,
  newGroup,
  poisonEvent,
  strayError,
  twoPoisonEvents,
  underLoad,
} from "./cases.ts";
import { type CrashSite, crashSite } from "./crash_site.ts";

export interface CrashOptions {
  /** The adapter's capability of that name. */
  readonly countsCrashes: boolean;
  /** The shortest lease that the broker honours, in milliseconds. */
  readonly lease?: number;
  /** For a scheme that is not built in, the URL of its module. */
  readonly adapters?: Record<string, string>;
}

const TWO_POISONS = "of two that kill their process, neither takes another event along";

/** Registers the crash tests for the broker that tests/brokers starts as `name`. */
export function crashTests(name: string, options: CrashOptions): void {
  const { countsCrashes, lease = 1000, adapters } = options;
  brokerTest(name, `${name}: crashes lose nothing`, async (context) => {
    await using broker = await startBroker(name);
    const onSite = (run: (site: CrashSite) => Promise<void>) => async () => {
      await using site = await crashSite(broker.url, lease, adapters);
      await run(site);
    };

    await sideBySide(context, {
      "an event that hangs comes again, though later ones finished": onSite(hangingEvent),
      "a new group that dies on its first event misses nothing": onSite(newGroup),
      "an event that kills its process is dead-lettered, and alone": onSite(poisonEvent),
      ...countsCrashes
        ? { [TWO_POISONS]: onSite(twoPoisonEvents) }
        : { [`${TWO_POISONS} (skipped: the adapter counts no crashes)`]: undefined },
      "so is one whose uncaught error drains it": onSite(strayError("an uncaught error")),
      "so is one whose stray rejection comes while it awaits a retry": onSite(
        strayError("a rejection after its attempt"),
      ),
      "a listener that blocks past its lease and succeeds runs once": onSite(blockThenSucceed),
      "one that blocks and throws uses up its attempts": onSite(blockThenThrow),
    });
    // Alone, because it restarts the broker.
    await context.step(
      "no confirmed event is lost as workers and the broker die",
      onSite((site) => underLoad(site, broker)),
    );
  });
}
