import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { failureOf, notConnected } from "../_redis/failure.ts";
import { Inbox } from "../_redis/inbox.ts";
import { Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { CALL_RETENTION } from "./create_topics.ts";
import type { KafkaRecord } from "./read_batches.ts";

const CLAIMS_PER_KEY = 8192;
/** A topic that is made again repeats its offsets, so keys go by the records' times as well. */
const KEY_PERIOD = 10_000;
const CLAIM = new Script<number[]>(`
local won = {}
for i = 3, #ARGV do won[i - 2] = 1 - redis.call("SETBIT", ARGV[1], ARGV[i], "1") end
redis.call("PEXPIRE", ARGV[1], ARGV[2])
return won`);

/** The Redis beside Kafka. It carries all that answers a call, and says who runs each. */
export class Replies {
  private constructor(readonly link: Link, readonly inbox: Inbox) {}

  static async open(settings: BrokerSettings, host: Host): Promise<Replies | undefined> {
    const endpoint = settings.options.replies as Endpoint | undefined;
    if (!endpoint) return undefined;
    const { scheme, label } = endpoint;
    if (scheme !== "redis" && scheme !== "rediss") {
      throw new WaybillError("config", `replies is a redis:// or rediss:// URL; received ${label}`);
    }
    const { instance, connectTimeout, sendTimeout, lease } = settings;
    const tls = scheme === "rediss" ? settings.tls : undefined;
    let link: Link | undefined;
    try {
      // Events need no Redis, so its outage is not the broker's.
      link = await Link.open({ ...endpoint, instance, tls, connectTimeout, sendTimeout, lease }, {
        log: host.log,
        dropped: (count, why) => host.dropped(count, why),
        down: (error) => host.log.warn("replies are down", { replies: label, error }),
        up: () => host.log.info("replies are back", { replies: label }),
      });
      return new Replies(link, await Inbox.open(link, host));
    } catch (error) {
      await link?.close();
      throw new WaybillError(failureOf(error).code, `replies at ${label}: ${messageOf(error)}`);
    }
  }

  get up(): boolean {
    return this.link.session !== undefined;
  }

  /** Waits for Redis as long as a send would. */
  whenUp(): Promise<void> {
    return this.link.patiently(() => this.up ? Promise.resolve() : Promise.reject(notConnected()));
  }

  /** Gives the records that nobody had claimed under `name`, and that now nobody else can. */
  async claim(name: string, records: readonly KafkaRecord[]): Promise<KafkaRecord[]> {
    const pageOf = ({ offset, time }: KafkaRecord) =>
      `${Math.floor(offset / CLAIMS_PER_KEY)}:${Math.floor(time / KEY_PERIOD)}`;
    const pages = await Promise.all([...new Set(records.map(pageOf))].map(async (page) => {
      const wanted = records.filter((record) => pageOf(record) === page);
      const bits = wanted.map(({ offset }) => offset % CLAIMS_PER_KEY);
      const args = [`waybill:claims:${name}:${page}`, 2 * CALL_RETENTION, ...bits];
      const won = await this.link.patiently(() => CLAIM.run(this.link, args));
      return wanted.filter((_, index) => won[index] === 1);
    }));
    return pages.flat();
  }
}
