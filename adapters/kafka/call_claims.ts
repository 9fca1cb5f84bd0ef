import { ignore } from "../../core/eventually.ts";
import type { WireHeaders } from "../../core/packet.ts";
import { CALL } from "../../core/wire.ts";
import { notConnected } from "../_redis/failure.ts";
import type { Dependant, Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import type { Session } from "../_redis/session.ts";
import type { KafkaRecord } from "./read_batches.ts";
import { CALL_RETENTION } from "./topic_settings.ts";

const CLAIMS_PER_KEY = 8192;
/** A topic that is made again repeats its offsets, so keys go by the records' times as well. */
const KEY_PERIOD = 10_000;

/** Holds `RUN_ID TIME`: this server has had every claim since the first bus reached it then. */
const SINCE_KEY = "waybill:claims:since";
/** A bus that may not run INFO has no run id, and notices only a server that has lost the key. */
const SINCE = `
local server, since = ARGV[1], 0
local found = redis.pcall("GET", "${SINCE_KEY}")
if type(found) ~= "table" then
  local noted, time = string.match(found or "", "^(%w*) (%d+)$")
  since = tonumber(time)
  if not time or (server ~= "" and server ~= noted) then
    local refusal = redis.pcall("SET", "${SINCE_KEY}", server .. " " .. ARGV[2]).err
    since = refusal and 0 or tonumber(ARGV[2])
  end
end`;
const ARRIVE = new Script<number>(SINCE, "return since");
const CLAIM = new Script<[since: number, won: number[]]>(
  SINCE,
  `local won = {}
for i = 5, #ARGV do won[i - 4] = 1 - redis.call("SETBIT", ARGV[3], ARGV[i], "1") end
redis.call("PEXPIRE", ARGV[3], ARGV[4])
return {since, won}`,
);

/** A word in a call's header: its sender's Redis, and since when that has had every claim. */
const STAMP = / claims=(\w*):(\d+)/;

/** When calls were read, as far as it matters to their claims. */
export interface Sighting {
  /** Since when the server of that moment had every claim. Absent if Redis was down. */
  readonly since?: number;
  /** Whether they can be older than this bus, as those that a group reads from its commit. */
  readonly inherited: boolean;
}

export interface Claimed {
  /** Nobody else has run these, and nobody else will. */
  readonly won: KafkaRecord[];
  /** How many others have no claim, but may have one that this server does not know. */
  readonly doubtful: number;
}

/** Says who runs each call. A Redis that restarts or fails over may have forgotten claims. */
export class CallClaims implements Dependant {
  #session?: Session;
  #server = "";
  #since = 0;
  #firstSince?: number;

  constructor(private readonly link: Link) {}

  /** Once true, a call that is sent is newer than the server's first claim. */
  get ready(): boolean {
    return this.#session !== undefined && this.#session === this.link.session;
  }

  /** A refusal is no failure here: a bus that only calls needs none of these commands. */
  async restore(): Promise<void> {
    const { link } = this;
    const { session } = link;
    const info = await link.send("info", ["server"]).catch(ignore);
    this.#server = /run_id:(\w+)/.exec(`${info}`)?.[1] ?? "";
    await ARRIVE.run(link, [this.#server, Date.now()]).then((since) => this.#note(since), ignore);
    this.#session = session;
  }

  /** Names this server in a call, so that its listeners need no clock to judge their claims. */
  stamp(headers: WireHeaders): void {
    if (this.#since && CALL in headers) headers[CALL] += ` claims=${this.#server}:${this.#since}`;
  }

  sighting(inherited: boolean): Sighting {
    return { since: this.ready ? this.#since : undefined, inherited };
  }

  async claim(name: string, records: readonly KafkaRecord[], seen: Sighting): Promise<Claimed> {
    const pageOf = ({ offset, time }: KafkaRecord) =>
      `${Math.floor(offset / CLAIMS_PER_KEY)}:${Math.floor(time / KEY_PERIOD)}`;
    let doubtful = 0;
    const pages = await Promise.all([...new Set(records.map(pageOf))].map(async (page) => {
      const wanted = records.filter((record) => pageOf(record) === page);
      const bits = wanted.map(({ offset }) => offset % CLAIMS_PER_KEY);
      const args = [`waybill:claims:${name}:${page}`, 2 * CALL_RETENTION, ...bits];
      const [since, first] = await this.link.patiently(() =>
        this.ready
          ? CLAIM.run(this.link, [this.#server, Date.now(), ...args])
          : Promise.reject(notConnected())
      );
      this.#note(since);
      const unclaimed = wanted.filter((_, index) => first[index] === 1);
      const won = unclaimed.filter((call) => !this.#mayHaveRun(call, seen, since));
      doubtful += unclaimed.length - won.length;
      return won;
    }));
    return { won: pages.flat(), doubtful };
  }

  #note(since: number): void {
    this.#since = since;
    this.#firstSince ||= since;
  }

  #mayHaveRun({ time, headers }: KafkaRecord, seen: Sighting, since: number): boolean {
    const [, server, sentSince] = STAMP.exec(headers[CALL] ?? "") ?? [];
    // In a failover two servers can take claims at once. Only the caller's can carry the answer.
    if (server && this.#server && server !== this.#server) return true;
    if (Number(sentSince) === since) return false;
    if (seen.since && seen.since !== since) return true;
    // This compares two hosts' clocks, so it is asked only of calls that can be from before.
    return (seen.inherited || since !== this.#firstSince) && time < since;
  }
}
