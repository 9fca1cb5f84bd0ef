// amqplib passes each message through a stream, a later turn of the event loop and a system call
// of its own. These go to the step below its `publish`, and from there straight to the socket.
import type { Socket } from "node:net";
import { nextTick } from "node:process";
import { WriteBuffer } from "../_shared/write_buffer.ts";
import type { Channel, ChannelModel, ConfirmChannel } from "./client.ts";
import type { Destination } from "./layout.ts";
import { type Properties, PublishFrames } from "./publish_frames.ts";

interface ChannelInsides {
  /** Throws once the channel or its connection is closing. */
  sendMessage(to: Destination, properties: Properties, payload: Uint8Array): void;
  pushConfirmCallback(confirm: (error: unknown) => void): void;
}

interface ConnectionInsides {
  readonly frameMax: number;
  sendMessage(
    channel: number,
    methodId: number,
    to: Destination,
    classId: number,
    properties: Properties,
    payload: Uint8Array,
  ): void;
}

/** After this, `send` and `store` work. amqplib's own `publish` keeps no order with them. */
export function takeOverWrites(client: ChannelModel, socket: Socket): void {
  const connection = client.connection as unknown as ConnectionInsides;
  const write = socket.write.bind(socket);
  const messages = new WriteBuffer((bytes) => {
    if (socket.writable) write(bytes);
    return socket.writable && socket.writableLength === 0;
  });
  const frames = new PublishFrames(messages, connection.frameMax || Infinity);
  const sendSlowly = connection.sendMessage.bind(connection);
  connection.sendMessage = (channel, methodId, to, classId, properties, payload) => {
    // Only amqplib's `publish` sets that field, and only it can write headers of every type.
    if ("immediate" in to) return sendSlowly(channel, methodId, to, classId, properties, payload);
    frames.write(channel, to, properties, payload);
  };

  // amqplib's other frames share a system call too, and never overtake a message.
  const uncork = () => socket.uncork();
  socket.write = (bytes: Uint8Array | string): boolean => {
    messages.flush();
    if (!socket.writableCorked) {
      socket.cork();
      nextTick(uncork);
    }
    return write(bytes);
  };
}

export function send(
  channel: Channel,
  to: Destination,
  payload: Uint8Array,
  properties: Properties,
): void {
  (channel as unknown as ChannelInsides).sendMessage(to, properties, payload);
}

/** Sends a message to be kept on disk, or returned if no queue takes it. */
export function store(
  channel: ConfirmChannel,
  to: Destination,
  payload: Uint8Array,
  properties: Properties,
  confirm: (error: unknown) => void,
): void {
  properties.persistent = properties.mandatory = true;
  send(channel, to, payload, properties);
  (channel as unknown as ChannelInsides).pushConfirmCallback(confirm);
}
