import { Channel, type End } from "../../../adapters/_peers/channel.ts";
import type { Connection } from "../../../adapters/_peers/transport.ts";
import type { Adapter, Consumer, Subscription } from "../../../core/adapter.ts";
import { BriefMap } from "../../../core/brief_map.ts";
import { ignore } from "../../../core/eventually.ts";
import { errorFrame, isLast } from "../../../core/frames.ts";
import type { Parcel } from "../../../core/send_queue.ts";
import type { Frame, ReturnPath } from "../../../core/packet.ts";
import { KEY } from "../../../core/wire.ts";
import type { Exchange } from "./exchange.ts";
import * as say from "./protocol.ts";
import { ReturnPaths } from "./return_paths.ts";
import { StandIn } from "./stand_in.ts";

/** Does on the supervisor's adapter what one worker's `Relay` asks for. */
export class Desk implements End {
  readonly channel: Channel;
  readonly #exchange: Exchange;
  readonly #seat: string;
  /** Sets this worker's slots apart from the others'. */
  readonly #prefix: string;
  readonly #paths = new ReturnPaths();
  readonly #listeners = new Map<string, { standIn: StandIn; consumer: Promise<Consumer> }>();
  /** Unconfirmed events by id, and unanswered calls by slot. */
  readonly #sent = new BriefMap<string, Parcel>();
  /** The number of unconfirmed events on each topic. */
  readonly #publishing = new Map<string, number>();
  #adapter!: Adapter;

  constructor(connection: Connection, exchange: Exchange, seat: string, prefix: string) {
    this.#exchange = exchange;
    this.#seat = seat;
    this.#prefix = prefix;
    this.channel = new Channel(connection, say.NO_LEASE, this);
    this.channel.start(Infinity);
  }

  frame(words: string[], frame: Frame): void {
    const [kind, id, detail] = words;
    if (kind === say.FRAME) this.#paths.send(Number(id), frame, detail && this.#prefix + detail);
    else if (kind === say.CALL) this.#call(id, this.#parcel(words, frame));
    else if (kind === say.PUBLISH) this.#report(id, this.#publish(this.#parcel(words, frame)));
    else if (kind === say.TAKEN) this.#listeners.get(id)?.standIn.confirm(Number(detail));
    else if (kind === say.WITHDRAW) this.#withdraw(id);
    else if (kind === say.FORGET) this.#paths.forget(Number(id));
    else if (kind === say.ASK) this.#report(id, this.#do(detail, say.valueOf(frame) as unknown[]));
  }

  closed(): void {
    this.#exchange.dismiss(this.#prefix);
    this.#paths.abandon();
    for (const id of this.#sent.keys()) this.#withdraw(id);
    for (const [id, { standIn, consumer }] of this.#listeners) {
      standIn.abandon();
      consumer.then((joined) => joined.stop()).then(() => this.#leave(id), ignore);
    }
  }

  receive(slot: string, frame: Frame, replyTo?: ReturnPath): void {
    if (isLast(frame)) this.#withdraw(slot);
    const path = replyTo ? ` ${this.#paths.keep(replyTo)}` : "";
    this.channel.send(`${say.FRAME} ${slot}${path}`, frame);
  }

  fail(id: string, error: unknown): void {
    this.#withdraw(id);
    this.channel.send(`${say.FAILED} ${id}`, errorFrame(this.#exchange.explain(error)));
  }

  /** Passes the news on if the event was this worker's. */
  unrouted(topic: string): void {
    if (this.#publishing.has(topic)) this.channel.send(`${say.UNROUTED} ${topic}`);
  }

  async #do(method: string, values: unknown[]): Promise<unknown> {
    const id = values[0] as string;
    if (method === "open") return (this.#adapter = await this.#exchange.open()).capabilities;
    if (method === "consume") return await this.#consume(id, values[1] as Subscription);
    if (method === "stop") return await (await this.#listeners.get(id)?.consumer)?.stop();
    if (method === "leave") return await this.#leave(id);
    if (method === "claim") return await this.#adapter.claim!(id, values[1] as string);
    return await this.#adapter.flush();
  }

  #report(id: string, work: Promise<unknown>): void {
    work.then((value) => {
      this.#sent.delete(id);
      this.channel.send(`${say.DONE} ${id}`, say.valueFrame(value));
    }, (error) => this.fail(id, error));
  }

  async #consume(id: string, given: Subscription): Promise<void> {
    const standIn = new StandIn(id, this.channel, this.#paths, this.#exchange.dropped);
    const binding = this.#exchange.binding(given.binding);
    const consumer = this.#adapter.consume({ ...given, binding, seat: this.#seat }, standIn);
    this.#listeners.set(id, { standIn, consumer });
    await consumer.catch((error) => {
      this.#listeners.delete(id);
      throw error;
    });
  }

  async #leave(id: string): Promise<void> {
    const listener = this.#listeners.get(id);
    await (await listener?.consumer)?.close();
    listener?.standIn.confirm(Infinity);
    this.#listeners.delete(id);
  }

  async #publish(event: Parcel): Promise<void> {
    const { topic } = event;
    this.#publishing.set(topic, (this.#publishing.get(topic) ?? 0) + 1);
    try {
      await this.#adapter.publish(event);
    } finally {
      const left = this.#publishing.get(topic)! - 1;
      if (left > 0) this.#publishing.set(topic, left);
      else this.#publishing.delete(topic);
    }
  }

  #call(slot: string, call: Parcel): void {
    try {
      this.#adapter.call(call, this.#prefix + slot);
    } catch (error) {
      this.fail(slot, error);
    }
  }

  #parcel(words: string[], { payload, headers }: Frame): Parcel {
    const details = say.readDetails(words[2]);
    const parcel = {
      topic: say.topicFrom(words, 3),
      payload,
      headers,
      key: headers[KEY],
      group: details.group,
      binding: this.#exchange.binding(details.binding),
      withdrawn: false,
    };
    this.#sent.set(words[1], parcel);
    this.#exchange.sent++;
    return parcel;
  }

  #withdraw(id: string): void {
    const parcel = this.#sent.get(id);
    if (parcel) parcel.withdrawn = true;
    this.#sent.delete(id);
  }
}
