import { readCallHeader } from "../../core/call_header.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing, ReturnPath } from "../../core/packet.ts";
import { CALL } from "../../core/wire.ts";
import type { Channel, Message } from "./client.ts";
import { declareDestination } from "./declare.ts";
import { failureOf, isMissing, notConnected } from "./failure.ts";
import { type Destination, type Layout, placeOf } from "./layout.ts";
import type { Dependant, Link } from "./link.ts";
import type { Properties } from "./publish_frames.ts";
import { send } from "./bypass.ts";
import type { Session } from "./session.ts";
import { outgoingProperties, propertiesOf, replyOf, unencodable } from "./wire.ts";

/** RabbitMQ's direct reply-to. The server swaps it for the address of the sending channel. */
const DIRECT = "amq.rabbitmq.reply-to";
const LONGEST_EXPIRY = 2 ** 31 - 1;

/**
 * Sends calls and frames, and receives frames, all on one channel as direct reply-to demands. The
 * slot that a frame is for is its `correlationId`, and the sender's own slot is its `messageId`.
 * A route's exchange can go missing, which closes the channel, so calls to one have their own.
 */
export class Inbox implements Dependant {
  #channel?: Channel;
  /** By exchange. */
  readonly #routeChannels = new Map<string, Channel>();
  /** By place: `true` once it is known to exist. */
  readonly #declared = new Map<string, true | Promise<void>>();

  constructor(private readonly link: Link, private readonly layout: Layout) {}

  async restore(session: Session): Promise<void> {
    this.#channel = await this.#open(session, (error) => this.#refused(session, error));
  }

  lost(): void {
    this.#channel = undefined;
    this.#routeChannels.clear();
    this.#declared.clear();
  }

  async flush(): Promise<void> {
    // Any request that the server answers shows that it has read what came before.
    const channels = [this.#channel, ...this.#routeChannels.values()];
    await Promise.all(channels.map((channel) => channel?.prefetch(0)));
  }

  call(call: Outgoing, slot: string): void {
    const to = this.layout.destination(call, "call");
    const declared = this.#declared.get(placeOf(to)) ?? this.#declare(to);
    if (declared === true) return this.#call(call, to, slot);
    declared.then(() => call.withdrawn || this.#call(call, to, slot))
      .catch((error) => this.link.host.fail(slot, failureOf(error)));
  }

  pathTo(replyTo: string, correlationId: string | undefined): ReturnPath {
    const to = { exchange: "", routingKey: replyTo };
    return {
      send: ({ payload, headers }, slot) => {
        const properties = propertiesOf(headers);
        properties.correlationId = correlationId;
        if (slot !== undefined) Object.assign(properties, { replyTo: DIRECT, messageId: slot });
        const failure = this.#send(to, payload, properties);
        if (failure?.code === "too_large") return failure;
      },
    };
  }

  async #open(session: Session, refused: (error: Error) => void): Promise<Channel> {
    const channel = await session.sending.createChannel();
    channel.on("error", refused).on("return", (message) => this.#returned(message));
    await channel.consume(DIRECT, (message) => message && this.#receive(message), { noAck: true });
    return channel;
  }

  async #prepare(session: Session, to: Destination): Promise<void> {
    await declareDestination(session, this.layout, to);
    const { exchange } = to;
    const isOwn = exchange === "" || exchange === this.layout.exchanges.calls;
    if (isOwn || this.#routeChannels.has(exchange)) return;
    const channel = await this.#open(session, (error) => {
      this.#routeChannels.delete(exchange);
      this.#declared.delete(exchange);
      this.#report(error);
      if (isMissing(error)) this.link.rebind(session);
    });
    session.signal.throwIfAborted();
    this.#routeChannels.set(exchange, channel);
  }

  #declare(to: Destination): Promise<void> {
    const { session } = this.link;
    if (!session) throw notConnected();
    const place = placeOf(to);
    const declared = this.#prepare(session, to);
    this.#declared.set(place, declared);
    declared.then(() => this.#declared.set(place, true), () => this.#declared.delete(place));
    return declared;
  }

  #call(call: Outgoing, to: Destination, slot: string): void {
    const properties = outgoingProperties(call);
    properties.mandatory = true;
    properties.replyTo = DIRECT;
    properties.correlationId = slot;
    // A route's queue outlives its listeners, and a plain one would not know that time is up.
    const remaining = call.binding && readCallHeader(call.headers[CALL])?.remaining;
    if (remaining) properties.expiration = `${Math.min(Math.max(1, remaining), LONGEST_EXPIRY)}`;
    const failure = this.#send(to, call.payload, properties);
    if (failure) throw failure;
  }

  #send(to: Destination, payload: Uint8Array, properties: Properties): WaybillError | void {
    const channel = this.#routeChannels.get(to.exchange) ?? this.#channel;
    if (!channel) return notConnected();
    const oversize = this.link.oversize(payload);
    if (oversize) return oversize;
    try {
      send(channel, to, payload, properties);
    } catch (error) {
      return unencodable(error);
    }
  }

  #receive(message: Message): void {
    const { correlationId, replyTo, messageId } = message.properties;
    if (correlationId === undefined) return;
    const back = replyTo && messageId ? this.pathTo(replyTo, messageId) : undefined;
    this.link.host.receive(correlationId, replyOf(message), back);
  }

  #returned({ fields, properties }: Message): void {
    if (fields.exchange === "") this.#declared.delete(placeOf(fields));
    const error = new WaybillError("no_listener", `Nobody listens to ${fields.routingKey}`);
    this.link.host.fail(properties.correlationId, error);
  }

  /** The server names no message as it closes the channel, so open calls can only time out. */
  #refused(session: Session, error: Error): void {
    if (!this.#channel) return;
    this.#channel = undefined;
    this.#declared.clear();
    // The exchange of calls was deleted, and took the bindings of this bus's queues with it.
    if (isMissing(error)) return session.drop(failureOf(error));
    this.#report(error);
    this.restore(session).catch((error) => session.drop(failureOf(error)));
  }

  #report(refusal: Error): void {
    this.link.learnFrom(refusal);
    const error = failureOf(refusal).message;
    this.link.host.log.error("the server refused a call or an answer", { error });
  }
}
