// A REQ or DEALER client on a peer's port. Each message is a call, and gets exactly one frame.
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { type ErrorCode, WaybillError } from "../../core/errors.ts";
import { errorFrame } from "../../core/frames.ts";
import type { ReturnPath } from "../../core/packet.ts";
import { isTopic, topicProblem } from "../../core/pattern.ts";
import type { Door } from "../_peers/transport.ts";
import { optionsOf, termsOf } from "./options.ts";
import { envelopeLength, NO_HEADERS, readPlain, SHAPE } from "./wire.ts";
import type { Connection } from "./zmtp/connection.ts";
import type { Parts } from "./zmtp/frames.ts";

export function servePlainClient(
  connection: Connection,
  door: Door,
  settings: BrokerSettings,
  closed: (cause?: Error) => void,
): void {
  const { topic } = optionsOf(settings);
  const { highWaterMark } = termsOf(settings, "ROUTER");
  const { limits, lease } = settings;
  let open = 0;

  function pace(): void {
    if (open >= highWaterMark || connection.full) connection.pause();
    else connection.resume();
  }

  /** Of several groups, the first to answer wins. */
  function returnPath(envelope: Parts): ReturnPath {
    let answered = false;
    open++;
    return {
      send({ payload }) {
        if (answered) return;
        answered = true;
        open--;
        connection.send([...envelope, payload]);
      },
    };
  }

  function call(parts: Parts, replyTo: ReturnPath): [ErrorCode, string] | undefined {
    const plain = readPlain(parts, topic);
    if (!plain) return ["invalid", `Cannot read the call: ${SHAPE}`];
    const { name, payload } = plain;
    if (payload.length > limits.body) {
      return ["too_large", `A body is at most ${limits.body} bytes; received ${payload.length}`];
    }
    const packet = { topic: name, payload, headers: NO_HEADERS };
    if (isTopic(name) && door.call(packet, replyTo) || door.call(packet, replyTo, name)) return;
    if (!isTopic(name)) return ["invalid", `Cannot read the call: ${topicProblem(name)}`];
    if (door.draining) return ["unavailable", `Cannot call ${name}: this process is stopping`];
    return ["no_listener", `Nobody here listens to ${name}`];
  }

  connection.start({
    message(parts) {
      const length = envelopeLength(parts);
      const replyTo = returnPath(parts.slice(0, length));
      const refusal = call(parts.slice(length), replyTo);
      if (refusal) replyTo.send(errorFrame(new WaybillError(...refusal)));
      pace();
    },
    drained: pace,
    closed,
  }, lease);
}
