import type { Adapter, Host } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Frame, Outgoing } from "../../core/packet.ts";
import type { Parts } from "../../core/parts.ts";

/** What becomes of a rehearsed listener's sends. */
export interface Directions {
  /** Answers by topic, which are given in place of calling. */
  readonly replies: Readonly<Record<string, unknown>>;
  /** Whether the rest go on to the live brokers. */
  send: boolean;
  /** Throws if no more is to be taken. */
  check(): void;
}

/** Stands where a broker would. It reaches the live bus's brokers only when directed to. */
export function stage(live: Parts, directions: Directions, host: Host): Adapter {
  const slots: string[] = [];

  function answer({ topic }: Outgoing, slot: string): void {
    const { replies } = directions;
    if (Object.hasOwn(replies, topic)) {
      const { codec, replyCodec = codec } = live.routes.to(topic);
      const format = { what: `The reply given for ${topic}`, codec: replyCodec };
      // Only a schema could make this wait.
      host.receive(slot, live.bodies.write(replies[topic], format, {}) as Frame);
    }
    // After an answer this only ends a gather, which would wait for more.
    const fix = `give its answer in "replies", or set "send"`;
    host.fail(slot, new WaybillError("no_listener", `A dry run does not call ${topic}; ${fix}`));
  }

  function forward(call: Outgoing, slot: string): void {
    const liveSlot = live.inbox.open({
      receive: (frame, replyTo) => host.receive(slot, frame, replyTo),
      fail: (error) => host.fail(slot, error),
    });
    slots.push(liveSlot);
    const { link } = live.routes.to(call.topic);
    if (!link.up) throw link.unavailable(call);
    link.adapter.call(call, liveSlot);
  }

  return {
    capabilities: {
      durable: false,
      partitioned: false,
      countsDeliveries: false,
      detectsNoListener: true,
    },
    async publish(event) {
      directions.check();
      if (directions.send) await live.routes.to(event.topic).link.outbox.send(event);
    },
    call(call, slot) {
      directions.check();
      if (directions.send && !Object.hasOwn(directions.replies, call.topic)) forward(call, slot);
      else answer(call, slot);
    },
    consume: () => Promise.reject(new WaybillError("config", "A dry run joins no group")),
    flush: () => Promise.resolve(),
    close: () => Promise.resolve(slots.forEach((slot) => live.inbox.close(slot))),
  };
}
