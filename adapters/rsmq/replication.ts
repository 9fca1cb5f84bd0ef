import { WaybillError } from "../../core/errors.ts";
import type { Argument } from "../_redis/command.ts";
import { notConnected } from "../_redis/failure.ts";
import type { Link } from "../_redis/link.ts";
import { minCopiesOf } from "../_redis/min_copies.ts";
import type { CommandSender } from "../_redis/script.ts";
import type { Session } from "../_redis/session.ts";
import type { Layout } from "./layout.ts";

const LONGEST_WAIT = 1000;

/** Sends writes that count only once enough replicas have them, so that a failover keeps them. */
export class Replication implements CommandSender {
  /** How many replicas must have a write. */
  readonly replicas: number;
  #warned = false;

  constructor(private readonly link: Link, private readonly layout: Layout) {
    this.replicas = minCopiesOf(link.settings) - 1;
  }

  get session(): Session | undefined {
    return this.link.session;
  }

  /** The write and its WAIT leave together, so they take one round trip. */
  send(command: string, args: readonly Argument[]): Promise<unknown> {
    const { session } = this;
    if (this.replicas === 0 || !session) return this.link.send(command, args);
    const reply = session.replicated.send(command, args);
    const refused = new AbortController();
    reply.catch(() => refused.abort());
    return Promise.all([reply, this.confirm(session, refused.signal)]).then(([value]) => value);
  }

  /**
   * Resolves once the replicas have all that the server of `session` has stored so far. It keeps
   * waiting for as long as a send would, since each repeat of a write would be delivered too.
   */
  async confirm(session: Session | undefined, needless?: AbortSignal): Promise<void> {
    if (!session) throw notConnected();
    const { replicas, link: { settings: { lease, sendTimeout } } } = this;
    const deadline = performance.now() + sendTimeout;
    // Each reply also shows the heartbeat that the connection is alive.
    const timeout = Math.ceil(Math.min(LONGEST_WAIT, lease / 6));
    // WAIT covers only what precedes this connection's last write, and PUBLISH counts as one.
    const marked = session.replicated.send("publish", [this.layout.replicationChannel, ""]);
    for (;;) {
      const [, copied] = await Promise.all([
        marked,
        session.replicated.send("wait", [replicas, timeout]) as Promise<number>,
      ]);
      if (copied >= replicas) return void (this.#warned = false);
      if (needless?.aborted) return;
      const reason = `minCopies is ${replicas + 1}, and ${copied} replicas have the write`;
      if (performance.now() > deadline) throw new WaybillError("unavailable", reason);
      if (!this.#warned) this.link.host.log.warn("waiting for Redis's replicas", { reason });
      this.#warned = true;
    }
  }
}
