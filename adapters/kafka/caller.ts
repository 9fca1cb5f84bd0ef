import type { Host } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { CODE } from "./error_codes.ts";
import { refusedWith } from "./failure.ts";
import { type Lane, REPLY_TO } from "./layout.ts";
import type { Publisher } from "./publisher.ts";
import type { Replies } from "./replies.ts";

const MOST_HELD = 65_536;

/** Sends calls, each at most once. While Redis is away they wait, since no answer could come. */
export class Caller {
  #held: (() => void)[] = [];

  constructor(
    private readonly publisher: Publisher,
    private readonly lane: Lane,
    private readonly replies: Replies | undefined,
    private readonly host: Host,
  ) {}

  call(call: Outgoing, slot: string): void {
    const { replies } = this;
    const refuse = (code: WaybillError["code"], reason: string) =>
      new WaybillError(code, `Cannot call "${call.topic}": ${reason}`);
    if (!replies) {
      const advice = "add replies=redis://HOST:PORT to the broker's URL or config";
      throw refuse("config", `Kafka needs a Redis to carry the answer; ${advice}`);
    }
    const topic = this.lane.kafkaTopic(call.topic, call.binding);
    const headers = { ...call.headers, [REPLY_TO]: replies.inbox.address(slot) };
    const fail = (error: WaybillError) => {
      const advice = refusedWith(error, CODE.invalidTimestamp)
        ? "; the clocks of this host and Kafka differ"
        : "";
      this.host.fail(slot, refuse(error.code, error.message + advice));
    };
    const send = () => {
      const { refusal } = replies;
      if (refusal) return fail(refusal);
      replies.claims.stamp(headers);
      this.publisher.send(topic, call, headers).catch(fail);
    };
    if ((replies.up && this.#held.length === 0) || this.#held.length >= MOST_HELD) return send();
    const release = () => this.#held.splice(0).forEach((send) => send());
    if (this.#held.push(send) === 1) replies.whenUp().then(release, release);
  }
}
