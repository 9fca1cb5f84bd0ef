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
    if (!endpoint) return undefined;
    const { scheme, label } = endpoint;
    if (scheme !== "redis" && scheme !== "rediss") {
      throw new WaybillError("config", `replies is a redis:// or rediss:// URL; received ${label}`);
    }
    const redisSettings = (
      { instance, tls, connectTimeout, sendTimeout, lease }: BrokerSettings,
    ) => {
      const secure = scheme === "rediss" ? tls : undefined;
      return { ...endpoint, instance, tls: secure, connectTimeout, sendTimeout, lease };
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
      throw new WaybillError(failureOf(error).code, `replies at ${label}: ${messageOf(error)}`);
    }
  }

  get up(): boolean {
    return this.claims.ready;
  }

  /** Waits for Redis as long as a send would. */
  whenUp(): Promise<void> {
    return this.link.patiently(() => this.up ? Promise.resolve() : Promise.reject(notConnected()));
  }
}
