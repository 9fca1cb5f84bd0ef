// A REQ or DEALER client on a peer's port. Each message is a call, and gets exactly one frame.
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { type ErrorCode, WaybillError } from "../../core/errors.ts";
import { PAYLOAD_ONLY } from "../../core/headers.ts";
import type { ReturnPath, WireHeaders } from "../../core/packet.ts";
import { isTopic, topicProblem } from "../../core/pattern.ts";
import type { Door } from "../_peers/transport.ts";
import { optionsOf, termsOf } from "./options.ts";
import { refusalOf } from "./refusal.ts";
import { envelopeLength, NO_HEADERS, readPlain, SHAPE } from "./wire.ts";
import type { Connection } from "./zmtp/connection.ts";
import type { Parts } from "./zmtp/frames.ts";

const LEFT = "the client left before its answer was sent";
const OF_A_CALL: Readonly<WireHeaders> = Object.freeze({ [PAYLOAD_ONLY]: "1" });

export function servePlainClient(
  connection: Connection,
  door: Door,
  settings: BrokerSettings,
  host: Host,
  closed: (cause?: Error) => void,
): void {
  const { topic } = optionsOf(settings);
  const { highWaterMark } = termsOf(settings, "ROUTER");
  const { limits, lease } = settings;
  let open = 0;
  let gone = false;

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
        if (gone) host.dropped(1, { reason: LEFT, client: connection.remote });
        else connection.send([...envelope, payload]);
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
    const packet = { topic: name, payload, headers: OF_A_CALL };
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
      if (refusal) {
        const payload = refusalOf(new WaybillError(...refusal), parts.at(-1)!);
        replyTo.send({ payload, headers: NO_HEADERS });
      }
      pace();
    },
    drained: pace,
    closed(cause) {
      gone = true;
      const { remote: client, outflow: { added, written } } = connection;
      if (added > written) host.dropped(added - written, { reason: LEFT, client });
      closed(cause);
    },
  }, lease);
}
