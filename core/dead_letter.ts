import { about } from "./about.ts";
import { warnOfHeader } from "./altered_headers.ts";
import { bytes, json, text } from "./codec.ts";
import { hasNoBody } from "./empty_body.ts";
import { messageOf, WaybillError } from "./errors.ts";
import { carryHeaders, escapeValue, ODD_HEADERS, readHeaders, writeHeaders } from "./headers.ts";
import type { Link } from "./link.ts";
import type { Listening } from "./listening.ts";
import type { Parcel } from "./send_queue.ts";
import { LONGEST_ID } from "./pack.ts";
import type { WireHeaders } from "./packet.ts";
import { isDead } from "./pattern.ts";
import type { Route } from "./routes.ts";
import type { Arrival } from "./unpack.ts";
import { CONTENT_TYPE, GROUP, ID, KEY, TOPIC } from "./wire.ts";

/** What a dead letter says of itself. Listeners see these among its headers. */
export const DEAD = {
  topic: "waybill-dead-topic",
  group: "waybill-dead-group",
  /** The listener's, by which a replay finds its group. A broadcast listener has none to find. */
  pattern: "waybill-dead-pattern",
  error: "waybill-dead-error",
  attempts: "waybill-dead-attempts",
  contentType: "waybill-dead-content-type",
  /** What had to be left out for the broker to take it. */
  cut: "waybill-dead-cut",
} as const;

/** No group can have this name, so a dead letter sent to it is kept and never handled again. */
export const ASIDE = "(aside)";
const LONGEST_NOTE = 1024;

/** An event that its listener has given up on, on its way to `dead.<group>`. */
export class DeadLetter {
  readonly #listening: Listening;
  readonly #arrival: Arrival;
  readonly #route: Route;
  readonly #topic: string;
  readonly #again: boolean;
  #headers: WireHeaders = {};
  #payload: Uint8Array;

  constructor(listening: Listening, arrival: Arrival, error: unknown, attempts: number) {
    const { packet, topic, id, key, source } = arrival;
    const { group, broadcast } = listening.settings;
    this.#listening = listening;
    this.#arrival = arrival;
    this.#again = isDead(topic);
    this.#topic = this.#again ? topic : `dead.${group}`;
    this.#route = listening.parts.routes.find(this.#topic) ?? { link: source.link };
    this.#payload = packet.payload;

    const headers = this.#headers;
    carryHeaders(readHeaders(packet.headers), headers);
    headers[ID] = escapeValue(id.slice(0, LONGEST_ID));
    if (id.length > LONGEST_ID) {
      const reason = `a dead letter keeps the first ${LONGEST_ID} characters of an id`;
      warnOfHeader(listening.parts.bodies.warnings, topic, ID, reason);
    }
    headers[CONTENT_TYPE] = bytes.contentType;
    if (key !== undefined) headers[KEY] = escapeValue(key);
    if (this.#route.binding?.address !== undefined) headers[TOPIC] = this.#topic;
    if (this.#again) headers[GROUP] = ASIDE;
    else {
      headers[DEAD.topic] = note(topic);
      headers[DEAD.group] = group;
      if (!broadcast) headers[DEAD.pattern] = listening.listener.pattern;
      headers[DEAD.error] = note(messageOf(error));
      headers[DEAD.attempts] = String(attempts);
      const contentType = contentTypeOf(arrival);
      if (contentType === undefined) delete headers[DEAD.contentType];
      else headers[DEAD.contentType] = note(contentType);
    }
    const fields = { ...about(arrival), attempts, error, body: packet.payload };
    listening.log.error("dead letter", this.#again ? { ...fields, failedAgain: true } : fields);
  }

  get link(): Link {
    return this.#route.link;
  }

  /** Resolves once the broker has it. */
  async send(): Promise<void> {
    const { link } = this.#route;
    // One that failed in a dead letter's listener has been logged, and that is all there is.
    if (this.#again && !link.adapter.capabilities.durable) return;
    const { tracer } = this.#listening.parts;
    if (!tracer) return await this.#post();
    await tracer.deadLetter(this.#arrival, { topic: this.#topic, link }, (trace) => {
      if (this.#headers[DEAD.cut] === undefined) writeHeaders(trace, this.#headers);
      return this.#post();
    });
  }

  async #post(): Promise<void> {
    const { link, binding } = this.#route;
    while (true) {
      const headers = { ...this.#headers };
      const parcel: Parcel = {
        topic: this.#topic,
        payload: this.#payload,
        headers,
        key: headers[KEY],
        binding,
        verbatim: true,
        withdrawn: false,
      };
      if (this.#listening.draining) this.#listening.parts.loopback.event(parcel, link);
      try {
        return await link.outbox.send(parcel);
      } catch (error) {
        const tooLarge = error instanceof WaybillError && error.code === "too_large";
        if (!tooLarge || !this.#shrink()) throw error;
      }
    }
  }

  /** A plain client's message can fill the broker's limit, leaving no room for what is added. */
  #shrink(): boolean {
    if (this.#headers[DEAD.cut] === undefined) {
      const own = Object.entries(this.#headers).filter(([name]) =>
        name === CONTENT_TYPE ||
        (name.startsWith("waybill-") && name !== KEY && name !== ODD_HEADERS)
      );
      this.#headers = { ...Object.fromEntries(own), [DEAD.cut]: "headers" };
    } else if (this.#payload.length > 0) {
      this.#payload = this.#payload.subarray(0, Math.floor(this.#payload.length * 0.9));
      this.#headers[DEAD.cut] = "headers and body";
    } else return false;
    this.#listening.log.error("dead letter cut to fit", {
      ...about(this.#arrival),
      cut: this.#headers[DEAD.cut],
    });
    return true;
  }
}

/** The content type with which a replay gives the listener the same body. */
function contentTypeOf({ packet, codec }: Arrival): string | undefined {
  if (hasNoBody(packet)) return undefined;
  const given: string | undefined = packet.headers[CONTENT_TYPE];
  if (given !== undefined || packet.payload.length > 0) return given ?? codec?.contentType;
  // Empty JSON is `undefined` too, and unlike no body at all it is no tombstone on Kafka.
  return (codec === text || codec === bytes ? codec : json).contentType;
}

/** `text` as a header, shortened to fit. */
function note(text: string): string {
  let escaped = escapeValue(text.slice(0, LONGEST_NOTE + 1));
  for (let length = LONGEST_NOTE - 3; escaped.length > LONGEST_NOTE; length = length * 3 >> 2) {
    escaped = escapeValue(`${text.slice(0, length).toWellFormed()}...`);
  }
  return escaped;
}
