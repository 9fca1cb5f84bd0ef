import type { Channel, ChannelModel } from "./client.ts";

interface Carrier {
  readonly client: Promise<ChannelModel>;
  room: number;
}

/**
 * Listeners get half of the receiving connection's channels, which leaves the rest for passing
 * work. Beyond that they get connections of their own.
 */
export class ListenerChannels {
  readonly #carriers = new Set<Carrier>();
  readonly #channelMax: number;

  constructor(receiving: ChannelModel, private readonly dial: () => Promise<ChannelModel>) {
    this.#channelMax = (receiving.connection as unknown as { channelMax: number }).channelMax;
    const room = Math.floor(this.#channelMax / 2);
    this.#carriers.add({ client: Promise.resolve(receiving), room });
  }

  async open(): Promise<Channel> {
    const carrier = [...this.#carriers].find(({ room }) => room > 0) ?? this.#addCarrier();
    carrier.room--;
    const channel = await (await carrier.client).createChannel();
    return channel.on("error", () => {}).on("close", () => carrier.room++);
  }

  #addCarrier(): Carrier {
    const carrier = { client: this.dial(), room: this.#channelMax };
    carrier.client.catch(() => this.#carriers.delete(carrier));
    this.#carriers.add(carrier);
    return carrier;
  }
}
