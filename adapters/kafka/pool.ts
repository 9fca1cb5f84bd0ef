import { setImmediate } from "node:timers";
import { WaybillError } from "../../core/errors.ts";
import { Queue } from "../../core/queue.ts";
import { type Address, Channel } from "./channel.ts";
import type { Exchange } from "./client.ts";

const MOST_IDLE = 8;
const MOST_IN_TURN = 8;
/** A channel that a quota mutes for longer than this is closed, or it would hold up its next user. */
const LONGEST_MUTE = 100;

/** The channels to one broker. */
export class Pool {
  #idle: Channel[] = [];
  /** With the time at which each was lent. */
  readonly #busy = new Map<Channel, number>();
  readonly #muted = new WeakSet<Channel>();
  readonly #waiting = new Queue<() => void>();
  readonly #gathered: Exchange<unknown>[] = [];
  #answers?: Promise<unknown[]>;
  #inTurn = 0;
  #closed = false;

  constructor(private readonly address: Address, private readonly options: () => object) {}

  /** For how long the oldest request has had no answer. */
  get longestWait(): number {
    const [since] = this.#busy.values();
    return since === undefined ? 0 : performance.now() - since;
  }

  /** Sends at once, on a new channel if all are busy. */
  send<Answer>(asked: Exchange<Answer>, timeout: number): Promise<Answer> {
    return this.#lend(async (channel) => {
      const answer = await channel.send(asked, timeout);
      // Those who produce and fetch wait out this time themselves.
      const { throttleTime = 0 } = answer as { throttleTime?: number };
      if (throttleTime > LONGEST_MUTE) this.#muted.add(channel);
      return answer;
    });
  }

  /** For quick requests, of which a thousand listeners can make a thousand at once. */
  async sendInTurn<Answer>(asked: Exchange<Answer>, timeout: number): Promise<Answer> {
    if (this.#inTurn < MOST_IN_TURN) this.#inTurn++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await this.send(asked, timeout);
    } finally {
      if (this.#waiting.size > 0) this.#waiting.shift()!();
      else this.#inTurn--;
    }
  }

  /** For requests that the broker answers from memory. Those of one tick share a write. */
  async sendTogether<Answer>(asked: Exchange<Answer>, timeout: number): Promise<Answer> {
    const position = this.#gathered.push(asked) - 1;
    if (position === 0) {
      this.#answers = new Promise((resolve) => setImmediate(resolve)).then(() => {
        const all = this.#gathered.splice(0);
        return this.#lend((channel) => channel.sendAll(all, timeout));
      });
    }
    return (await this.#answers!)[position] as Answer;
  }

  close(): void {
    this.#closed = true;
    this.#closeIdle();
    for (const channel of this.#busy.keys()) channel.close();
  }

  async #lend<Answer>(use: (channel: Channel) => Promise<Answer>): Promise<Answer> {
    if (this.#closed) throw new WaybillError("unavailable", "The connection to Kafka was closed");
    let channel = this.#idle.pop();
    for (; channel && !channel.usable; channel = this.#idle.pop()) channel.close();
    channel ??= new Channel(this.address, this.options());
    this.#busy.set(channel, performance.now());
    try {
      return await use(channel);
    } finally {
      this.#busy.delete(channel);
      // What ended one channel has probably ended the idle ones too.
      if (channel.closed) this.#closeIdle();
      else if (this.#idle.length < MOST_IDLE && !this.#muted.has(channel)) this.#idle.push(channel);
      else channel.close();
    }
  }

  #closeIdle(): void {
    for (const channel of this.#idle) channel.close();
    this.#idle = [];
  }
}
