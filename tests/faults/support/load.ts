// Two workers, and a bus that sends them keyed events and calls at a steady rate.
import { type Config, connect } from "../../../mod.ts";
import { temporaryFolder } from "../../support/temporary_folder.ts";
import { until } from "../../support/until.ts";
import { RunReader } from "./run_log.ts";
import { failures, KEYS, Tally } from "./tally.ts";
import { Workers } from "./workers.ts";

export const PATIENCE = 120_000;
const TICK = 50;
/** A sender that is this many seconds ahead of the broker waits, as a real one would have to. */
const MOST_UNCONFIRMED = 5;
const PADDING = "x".repeat(200);

export type Load = Awaited<ReturnType<typeof startLoad>>;

/** Sends nothing until `send` is called. Apart from `url`, every setting is the default. */
export async function startLoad(url: string) {
  await using owned = new AsyncDisposableStack();
  const folder = owned.use(await temporaryFolder("load")).path;
  const config: Config = { broker: url };
  await Deno.writeTextFile(`${folder}/waybill.json`, JSON.stringify(config));
  const runs = owned.use(new RunReader(`${folder}/runs`));
  const workers = owned.use(new Workers(`${folder}/waybill.json`, `${folder}/runs`));
  await Promise.all([workers.start(), workers.start()]);
  const log: string[] = [];
  const write = (entry: object) => void log.push(JSON.stringify(entry));
  const bus = owned.use(await connect({ ...config, log: { write } }));
  const tally = new Tally(url.startsWith("kafka:"));
  const { events, calls } = tally;

  let unconfirmed = 0;
  function publish(): void {
    const number = tally.nextEvent();
    unconfirmed++;
    bus.publish("job", { number, padding: PADDING }, { key: `key-${number % KEYS}` })
      .then(() => events[number] = "confirmed", (error) => events[number] = error)
      .finally(() => unconfirmed--);
  }
  function call(): void {
    const number = tally.nextCall();
    bus.request("ask", number, { timeout: "5s" })
      .then(() => calls[number] = "confirmed", (error) => calls[number] = error);
  }

  let rate = 0;
  let total = Infinity;
  const ticker = setInterval(() => {
    for (const run of runs.read()) tally.add(run);
    if (rate === 0 || events.length >= total) return;
    const room = Math.min(rate * MOST_UNCONFIRMED - unconfirmed, total - events.length);
    for (let sent = 0; sent < Math.min(rate * TICK / 1000, room); sent++) publish();
    call();
  }, TICK);
  owned.defer(() => clearInterval(ticker));

  const explained = (what: () => string) => () =>
    [
      what(),
      `The last failed publish: ${failures(events).at(-1)}`,
      `The last failed call: ${failures(calls).at(-1)}`,
      "The sender:",
      ...log.slice(-12),
      workers.logs,
    ].join("\n");

  return Object.assign(owned.move(), {
    bus,
    workers,
    tally,
    /** Events each second, until `most` are sent in all. A call goes 20 times a second. */
    send(perSecond: number, most = Infinity): void {
      [rate, total] = [perSecond, most];
    },
    /** Resolves once a new event of every key has run, and 20 new calls in a row are answered. */
    async flowing(): Promise<void> {
      const [firstEvent, firstCall] = [events.length, calls.length];
      const eventsGo = () => {
        const keys = new Set<number>();
        for (let number = firstEvent; number < events.length; number++) {
          if (tally.hasRun(number)) keys.add(number % KEYS);
        }
        return keys.size === KEYS;
      };
      const callsGo = () =>
        calls.slice(firstCall).map((outcome) => outcome === "confirmed" ? "+" : "-").join("")
          .includes("+".repeat(20));
      await until(eventsGo, explained(() => "events of every key to run."), PATIENCE);
      await until(callsGo, explained(() => "calls to be answered."), PATIENCE);
    },
    /** Resolves once every event sent so far has run, or has failed to be published. */
    async caughtUp(): Promise<void> {
      const end = events.length;
      let next = 0;
      const done = () => {
        while (next < end && (events[next] instanceof Error || isThrough(next))) next++;
        return next === end;
      };
      const isThrough = (number: number) => events[number] === "confirmed" && tally.hasRun(number);
      // A backlog may take long. Only one that has stopped moving is a loss.
      while (!done()) {
        const from = next;
        const what = () => `event ${next}, which is ${events[next]}, to run.`;
        await until(() => done() || next > from, explained(what), PATIENCE);
      }
    },
  });
}
