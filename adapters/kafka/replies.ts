import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings, Endpoint } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { failureOf, notConnected } from "../_redis/failure.ts";
import { Inbox } from "../_redis/inbox.ts";
import { Link } from "../_redis/link.ts";
import { CallClaims } from "./call_claims.ts";

/** The Redis beside Kafka. It carries all that answers a call, and says who runs each. */
export class Replies {
  private constructor(readonly link: Link, readonly inbox: Inbox, readonly claims: CallClaims) {}

  static async open(settings: BrokerSettings, host: Host): Promise<Replies | undefined> {
    const endpoint = settings.options.replies as Endpoint | undefined;
    const options = sentinelKeys(settings.options);
    if (!endpoint) return undefined;
    const { scheme, label } = endpoint;
    if (scheme !== "redis" && scheme !== "rediss") {
      throw new WaybillError("config", `replies is a redis:// or rediss:// URL; received ${label}`);
    }
    const redisSettings = (
      { instance, tls, connectTimeout, sendTimeout, lease }: BrokerSettings,
    ) => {
      const secure = scheme === "rediss" ? tls : undefined;
      return { ...endpoint, options, instance, tls: secure, connectTimeout, sendTimeout, lease };
    };
    let link: Link | undefined;
    try {
      // Events need no Redis, so its outage is not the broker's.
      link = await Link.open(redisSettings(settings), {
        rereadSettings: () => redisSettings(host.rereadSettings?.() ?? settings),
        log: host.log,
        dropped: (count, why) => host.dropped(count, why),
        down: (error) => host.log.warn("replies are down", { replies: label, error }),
        up: () => host.log.info("replies are back", { replies: label }),
      });
      const claims = new CallClaims(link);
      link.dependants.add(claims);
      const [inbox] = await Promise.all([Inbox.open(link, host), claims.restore()]);
      return new Replies(link, inbox, claims);
    } catch (error) {
      await link?.close();
      const reason = messageOf(error).replace('"sentinel"', '"repliesSentinel"');
      throw new WaybillError(failureOf(error).code, `replies at ${label}: ${reason}`);
    }
  }

  get up(): boolean {
    return this.claims.ready;
  }

  /** Why a call that is sent now would run unanswered. */
  get refusal(): WaybillError | undefined {
    if (!this.up) return new WaybillError("unavailable", "the Redis for replies is down");
    const { refusal } = this.inbox;
    return refusal && new WaybillError(refusal.code, `no reply could arrive: ${refusal.message}`);
  }

  /** Waits for Redis as long as a send would. */
  whenUp(): Promise<void> {
    return this.link.patiently(() => this.up ? Promise.resolve() : Promise.reject(notConnected()));
  }
}

/** The keys for Sentinel, by the names that a link knows them by. */
function sentinelKeys(options: BrokerSettings["options"]): BrokerSettings["options"] {
  const given = Object.keys(options).find((key) =>
    key.startsWith("repliesSentinel") && options[key] !== undefined
  );
  const missing = ["replies", "repliesSentinel"].find((key) => options[key] === undefined);
  if (given && missing) throw new WaybillError("config", `${given} needs "${missing}" beside it`);
  return {
    sentinel: options.repliesSentinel,
    sentinelUser: options.repliesSentinelUser,
    sentinelPassword: options.repliesSentinelPassword,
    sentinelTls: options.repliesSentinelTls,
  };
}
