import { messageOf } from "../../core/errors.ts";
import type { Link } from "../_nats/link.ts";
import { isUnavailable, pause } from "../_shared/back_off.ts";
import { declareStream } from "./declare_stream.ts";
import type { Stores } from "./layout.ts";
import { SideStream } from "./side_stream.ts";

const TRY_EVERY = 5000;

/**
 * A cluster places a new stream only while as many servers as it has replicas are online. So the
 * streams for dead letters, crash counts and claims are created before they are needed.
 */
export class EarlyStreams {
  #firstTry?: Promise<void>;

  constructor(private readonly link: Link, private readonly stores: Stores) {}

  /** Resolves after one try, and keeps trying if that was at a bad moment. Never rejects. */
  create(): Promise<void> | undefined {
    if ((this.link.settings.options.replicas ?? 1) === 1) return undefined;
    return this.#firstTry ??= this.#try().then((done) => void (done || this.#keepTrying()));
  }

  async #keepTrying(): Promise<void> {
    const { signal } = this.link;
    do await pause(TRY_EVERY, signal); while (!signal.aborted && !await this.#try());
  }

  /** The most needed comes first, as an account may allow only so many streams. */
  async #try(): Promise<boolean> {
    const { link, stores } = this;
    try {
      await declareStream(link, stores.of("dead.letters", undefined));
      await new SideStream(link, "claims").declare();
      // Only this one can be done without.
      await new SideStream(link, "crashes").declare();
      return true;
    } catch (error) {
      // A refusal is reported to whatever needs the stream, if anything ever does.
      link.host.log.debug("cannot create a stream in advance", { error: messageOf(error) });
      return !isUnavailable(error);
    }
  }
}
