// Redis disconnects a subscriber that has more than 32 MB unread, which a burst of large frames
// soon is. So a large message waits in a short-lived key, `CHANNEL:TICKET`, and the channel carries
// `@TICKET` in its place. No frame starts with that character.
import { Buffer } from "node:buffer";
import type { Link } from "./link.ts";

/** Room for a chunk of 64 KiB, as streams of bytes have them, and its headers. */
const LARGEST_DIRECT = 80 * 1024;
const AT = "@".charCodeAt(0);
let tickets = 0;

/** Lua that says whether anybody heard. Where the key is refused, it sends the message itself. */
export const POST = `
local function post(channel, message, ticket, life)
  if #message <= ${LARGEST_DIRECT} then return redis.call("PUBLISH", channel, message) > 0 end
  local key = channel .. ":" .. ticket
  local parked = redis.pcall("SET", key, message, "PX", life).ok
  local heard = redis.call("PUBLISH", channel, parked and "@" .. ticket or message) > 0
  if parked and not heard then redis.call("DEL", key) end
  return heard
end`;

/** The last two arguments of `post`. */
export function ticketAndLife({ settings }: Link): [ticket: string, life: number] {
  return [`${settings.instance}-${tickets++}`, Math.ceil(3 * settings.lease)];
}

/** Publishes frames for a `Collector`. */
export function post(link: Link, channel: string, message: Uint8Array): Promise<unknown> {
  if (message.length <= LARGEST_DIRECT) return link.send("publish", [channel, message]);
  return link.send("eval", [
    `${POST} post(unpack(ARGV))`,
    0,
    channel,
    message,
    ...ticketAndLife(link),
  ]);
}

/** Passes on what is posted to one channel, large or small, in the order it was posted. */
export class Collector {
  /** Resolves once all that was heard so far is passed on, or lost with the connection. */
  collected: Promise<void> = Promise.resolve();
  #waiting = 0;

  constructor(
    private readonly link: Link,
    private readonly channel: string,
    private readonly receive: (message: Uint8Array) => void,
  ) {}

  readonly hear = (message: Uint8Array): void => {
    if (message[0] !== AT && this.#waiting === 0) return this.receive(message);
    const coming = message[0] === AT ? this.#fetch(message) : message;
    this.#waiting++;
    this.collected = this.collected.then(() => coming).then((whole) => {
      this.#waiting--;
      if (whole) this.receive(whole);
    });
  };

  async #fetch(message: Uint8Array): Promise<Uint8Array | null> {
    const key = `${this.channel}:${Buffer.from(message).toString("utf8", 1)}`;
    const { host } = this.link;
    try {
      const whole = await this.link.send("getdel", [key]) as Uint8Array | null;
      if (!whole) host.dropped(1, { reason: "a large call or reply expired, or Redis evicted it" });
      return whole;
    } catch (error) {
      host.dropped(1, { reason: "a large call or reply cannot be read from Redis", error });
      return null;
    }
  }
}
