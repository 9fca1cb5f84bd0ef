// The client's own Sentinel support asks one Sentinel after another, with no time limit, believes
// the first answer, and stays with a primary until its failover is over.
import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { backOff, isUnavailable } from "../_shared/back_off.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import type { RedisOptions } from "./client.ts";
import type { Address, ConnectingHost, RedisSettings } from "./client_options.ts";
import { Connection } from "./connection.ts";
import { failureOf } from "./failure.ts";
import { type SentinelOptions, sentinelOptions } from "./sentinel_options.ts";
import { askSentinel, type SentinelReport } from "./sentinel_report.ts";

/** How long the other Sentinels get, once one has answered. */
const STRAGGLER_WAIT = 500;
const FAILOVER_BEGINS = "+try-failover";
const FAILOVER_ENDS = "+switch-master";

/** Finds the primary for one session, by asking all Sentinels at once, and tells when to leave it. */
export class Sentinels {
  /** The latest from each Sentinel. */
  readonly #answers = new Map<RedisOptions, SentinelReport | WaybillError>();
  /** The reason last logged for each that is out of reach. */
  readonly #reported = new Map<RedisOptions, string>();
  readonly #enough = deferred<void>();
  #stragglers?: ReturnType<typeof setTimeout>;
  #chosen?: SentinelReport;

  /** It keeps a connection to each Sentinel until `signal` aborts. */
  constructor(
    private readonly options: SentinelOptions,
    private readonly settings: RedisSettings,
    private readonly host: ConnectingHost,
    private readonly signal: AbortSignal,
    private readonly leave: (cause: WaybillError) => void,
  ) {
    signal.addEventListener("abort", () => clearTimeout(this.#stragglers));
    for (const sentinel of options.sentinels) this.#follow(sentinel);
  }

  async primary(): Promise<Address> {
    await this.#enough.promise;
    const answers = [...this.#answers.values()];
    const [newest] = answers.filter(isReport)
      .sort((a, b) => b.epoch - a.epoch || Number(b.failingOver) - Number(a.failingOver));
    if (!newest) throw answers.find((failure) => !isUnavailable(failure)) ?? answers[0];
    if (newest.failingOver) throw this.#replaced();
    this.#chosen = newest;
    return this.options.translate(newest.primary);
  }

  async #follow(sentinel: RedisOptions): Promise<void> {
    for (let failures = 0; !this.signal.aborted; failures++) {
      await this.#listen(sentinel, failures === 0).catch((thrown) => {
        const { code, message } = failureOf(thrown);
        const where = `the Sentinel at ${labelOf(sentinel)}`;
        this.#note(sentinel, new WaybillError(code, `${where}: ${message}`));
        this.#report(sentinel, message);
      });
      await backOff(failures, this.signal);
    }
  }

  /** Until a primary is chosen, it is the failure to connect that tells why. */
  #report(sentinel: RedisOptions, error: string): void {
    if (!this.#chosen || this.signal.aborted || this.#reported.get(sentinel) === error) return;
    this.#reported.set(sentinel, error);
    this.host.log.warn("a Sentinel is out of reach", { sentinel: labelOf(sentinel), error });
  }

  /** A session can outlast the certificate that it began with. */
  #renewed(sentinel: RedisOptions): RedisOptions {
    const settings = this.host.rereadSettings?.() ?? this.settings;
    return sentinelOptions(settings)!.sentinels[this.options.sentinels.indexOf(sentinel)];
  }

  /** Lasts as long as one connection. Rejects if that brought no report. */
  async #listen(sentinel: RedisOptions, first: boolean): Promise<void> {
    const { signal, settings: { connectTimeout, lease }, options: { name }, host: { log } } = this;
    const ended = deferred<WaybillError>();
    const connection = new Connection(first ? sentinel : this.#renewed(sentinel), ended.resolve);
    const stop = () => connection.destroy();
    signal.addEventListener("abort", stop);
    let heartbeat: ReturnType<typeof setInterval> | undefined;
    try {
      connection.onMessage((channel, message) => this.#hear(sentinel, channel, String(message)));
      const asked = connection.open().then(() => {
        const report = askSentinel(connection, name);
        // In the same write, so that no failover falls between. A user may lack the right to it.
        connection.send("subscribe", [FAILOVER_BEGINS, FAILOVER_ENDS]).catch((error) => {
          if (isUnavailable(error)) return;
          log.warn("a Sentinel will not announce failovers", {
            sentinel: labelOf(sentinel),
            error,
          });
        });
        return report;
      });
      const outcome = Promise.race([asked, ended.promise]);
      const answer = await answerWithin(connectTimeout, signal, outcome);
      if (!isReport(answer)) throw answer;
      heartbeat = setInterval(() => connection.beat(), lease / 3);
      if (this.#reported.delete(sentinel)) {
        log.info("a Sentinel is back", { sentinel: labelOf(sentinel) });
      }
      this.#note(sentinel, answer);
      await ended.promise;
    } finally {
      clearInterval(heartbeat);
      signal.removeEventListener("abort", stop);
      connection.destroy();
    }
  }

  #note(sentinel: RedisOptions, answer: SentinelReport | WaybillError): void {
    if (this.signal.aborted) return;
    this.#answers.set(sentinel, answer);
    if (this.#chosen) {
      if (isReport(answer) && outdates(answer, this.#chosen)) this.leave(this.#replaced());
    } else if (this.#answers.size === this.options.sentinels.length) this.#enough.resolve();
    else if (!isUnavailable(answer)) {
      this.#stragglers ??= setTimeout(this.#enough.resolve, STRAGGLER_WAIT);
    }
  }

  /** The messages are `master NAME HOST PORT`, and `NAME OLD-HOST OLD-PORT HOST PORT`. */
  #hear(sentinel: RedisOptions, channel: string, message: string): void {
    const words = message.split(" ");
    const begins = channel === FAILOVER_BEGINS;
    if (words[begins ? 1 : 0] !== this.options.name) return;
    const named = { host: words.at(-2)!, port: Number(words.at(-1)) };
    const known = this.#chosen ?? this.#answers.get(sentinel);
    const isOurs = known && isReport(known) && isSame(named, known.primary);
    if (begins ? isOurs : !isOurs) this.leave(this.#replaced());
  }

  #replaced(): WaybillError {
    const { name } = this.options;
    return new WaybillError("unavailable", `the Sentinels are replacing the primary of "${name}"`);
  }
}

function labelOf({ host, port }: RedisOptions): string {
  return `${host}:${port}`;
}

function isReport(answer: SentinelReport | WaybillError): answer is SentinelReport {
  return !(answer instanceof WaybillError);
}

function outdates(report: SentinelReport, chosen: SentinelReport): boolean {
  if (isSame(report.primary, chosen.primary)) {
    return report.failingOver && report.epoch >= chosen.epoch;
  }
  return report.epoch > chosen.epoch;
}

function isSame(a: Address, b: Address): boolean {
  return a.host === b.host && a.port === b.port;
}
