import { createHash } from "node:crypto";
import type { Argument } from "./command.ts";
import type { Link } from "./link.ts";
import type { Session } from "./session.ts";

/** A link, or something that sends commands over one. */
export type CommandSender = Readonly<Pick<Link, "send" | "session">>;

/** Lua that Redis runs atomically. Strings in its reply come as Buffers. */
export class Script<Reply = void> {
  readonly #source: string;
  readonly #hash: string;
  /** The first run of a session carries the source, so that no retry overtakes a later command. */
  readonly #loaded = new WeakSet<Session>();

  constructor(...parts: string[]) {
    this.#source = parts.join("\n");
    this.#hash = createHash("sha1").update(this.#source).digest("hex");
  }

  run(link: CommandSender, args: readonly Argument[]): Promise<Reply> {
    const inFull = () => link.send("eval", [this.#source, 0, ...args]) as Promise<Reply>;
    if (!link.session || !this.#loaded.has(link.session)) {
      if (link.session) this.#loaded.add(link.session);
      return inFull();
    }
    return (link.send("evalsha", [this.#hash, 0, ...args]) as Promise<Reply>).catch((error) => {
      if (error.message.startsWith("NOSCRIPT")) return inFull();
      throw error;
    });
  }
}
