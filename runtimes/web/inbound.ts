import { Attempt } from "../../core/attempt.ts";
import { json, text } from "../../core/codec.ts";
import { Sending, type ServiceScope } from "../../core/context.ts";
import type { SocketEndpoint } from "../../core/endpoint.ts";
import { WaybillError } from "../../core/errors.ts";
import { Queue } from "../../core/queue.ts";
import { CONTENT_TYPE } from "../../core/wire.ts";
import { type Client, frameOf } from "./client.ts";
import { failureOf } from "./failure.ts";
import { parseJson } from "./route_request.ts";
import type { WebSettings } from "./settings.ts";

export const CLIENT_HEADER = "waybill-client";
/** What a waiting frame costs beside its bytes, so that empty ones fill a backlog too. */
const OVERHEAD = 64;
const LONG_NUMBER = /\d{16}/;

const encoder = new TextEncoder();

/** Sends one client's frames on: in order, each after the last is confirmed or answered. */
export class Inbound {
  readonly #client: Client;
  readonly #endpoint: SocketEndpoint;
  readonly #scope: ServiceScope;
  readonly #limits: WebSettings["limits"];
  readonly #attempt = new Attempt();
  #waiting = new Queue<{ data: string | ArrayBuffer; size: number }>();
  #bytes = 0;
  #sending?: Promise<void>;
  #stopped = false;
  #missed = 0;
  /** When the frames so far would all have gone, at the limit's rate. */
  #due = 0;

  constructor(
    client: Client,
    endpoint: SocketEndpoint,
    scope: ServiceScope,
    limits: WebSettings["limits"],
  ) {
    this.#client = client;
    this.#endpoint = endpoint;
    this.#scope = scope;
    this.#limits = limits;
  }

  take(data: string | ArrayBuffer): void {
    const { body, backlog } = this.#limits;
    if (this.#stopped) return void this.#missed++;
    if (!this.#endpoint.inbound) return this.#expel(1003, "This path takes no frames");
    const size = (typeof data === "string" ? encoder.encode(data) : data).byteLength;
    if (size > body) return this.#expel(1009, `A frame is over http.limits.body, ${body}`);
    if (this.#bytes > backlog) {
      return this.#expel(1008, "Too fast: more than http.limits.backlog is waiting to be handled");
    }
    this.#waiting.push({ data, size });
    this.#bytes += size + OVERHEAD;
    this.#sending ??= this.#sendAll();
  }

  /** Takes no more frames, and resolves once those in hand are sent on. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#sending;
  }

  /** The client has gone. Its events are still sent, but nobody wants answers to its calls. */
  async end(): Promise<void> {
    if (this.#endpoint.reply) this.#giveUp(new WaybillError("cancelled", "The client left"));
    await this.stop();
    if (this.#missed === 0) return;
    const reason = "the connection was being closed";
    this.#client.log.warn("frames dropped", {
      client: this.#client.id,
      count: this.#missed,
      reason,
    });
  }

  abandon(): void {
    const count = this.#waiting.size;
    const reason = "the grace period ended";
    if (count > 0) {
      this.#client.log.warn("frames dropped", { client: this.#client.id, count, reason });
    }
    this.#giveUp(new WaybillError("unavailable", `${this.#scope.service} stopped`));
  }

  #giveUp(reason: WaybillError): void {
    this.#waiting = new Queue();
    this.#attempt.abandon(reason);
  }

  #expel(code: number, reason: string): void {
    this.#stopped = true;
    this.#client.expel(code, reason);
  }

  async #sendAll(): Promise<void> {
    for (let frame; (frame = this.#waiting.shift());) {
      // A second's worth may come in a burst.
      const now = performance.now();
      this.#due = Math.max(this.#due, now - 1000) + 1000 / this.#limits.rate;
      if (this.#due > now) await new Promise((resolve) => setTimeout(resolve, this.#due - now));
      await this.#send(frame.data);
      this.#bytes -= frame.size + OVERHEAD;
    }
    this.#sending = undefined;
  }

  async #send(data: string | ArrayBuffer): Promise<void> {
    const { inbound, reply } = this.#endpoint;
    const client = this.#client;
    const options = { key: client.id, headers: { [CLIENT_HEADER]: client.id } };
    const sender = new Sending({ scope: this.#scope, attempt: this.#attempt });
    try {
      const { body, plain } = this.#read(data);
      if (reply) client.send(frameOf(await sender.request(inbound!, body, options), plain));
      else await sender.publish(inbound!, body, options);
    } catch (thrown) {
      // The error cannot reach the client, and an event has no other trace.
      if (!reply && !client.open) this.#missed++;
      const { status, error } = failureOf(thrown);
      const level = status < 500 || this.#attempt.abandoned ? "debug" : "warn";
      client.log[level]("a frame failed", { client: client.id, error: thrown });
      client.send(frameOf({ error }));
    }
  }

  /** A `plain` frame is answered in plain text. */
  #read(data: string | ArrayBuffer): { body: unknown; plain: boolean } {
    const { inbound, codec } = this.#endpoint;
    const plain = codec === "text";
    if (typeof data !== "string") return { body: new Uint8Array(data), plain };
    // A route of text can carry only strings, so whatever is no JSON string is meant as it stands.
    const routedAsText = codec === undefined &&
      this.#scope.parts.routes.codecOf(inbound!.name) === text;
    if (plain || (routedAsText && !isJsonString(data))) return { body: data, plain: true };
    return { body: this.#parse(data), plain };
  }

  /** A long integer is kept by a route's own JSON codec, or else warned of, as from any sender. */
  #parse(frame: string): unknown {
    const what = "The frame";
    const body = parseJson(frame, what);
    if (!LONG_NUMBER.test(frame)) return body;
    const { bodies, routes } = this.#scope.parts;
    const topic = this.#endpoint.inbound!.name;
    const routed = routes.codecOf(topic);
    const format = { what, topic, codec: routed?.contentType === json.contentType ? routed : json };
    const headers = { [CONTENT_TYPE]: json.contentType };
    return bodies.read({ payload: encoder.encode(frame), headers }, format, Infinity);
  }
}

function isJsonString(frame: string): boolean {
  try {
    return frame.trimStart().startsWith('"') && typeof JSON.parse(frame) === "string";
  } catch {
    return false;
  }
}
