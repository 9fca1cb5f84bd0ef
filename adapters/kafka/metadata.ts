import type { Address } from "./channel.ts";
import { customExchange, type Exchange } from "./client.ts";

/** Stands for a leader or an epoch that is not known. */
export const NONE = -1;

/** A partition's leader. Its epoch rises with each election. */
export interface Leader {
  readonly node: number;
  readonly epoch: number;
}

export interface TopicMetadata {
  readonly topic: string;
  readonly errorCode: number;
  readonly isInternal: boolean;
  /** By partition. */
  readonly leaders: readonly Leader[];
}

/** What one broker believes. A broker that is cut off from the controller is out of date. */
export interface Metadata {
  /** The running brokers, by their ids. */
  readonly brokers: ReadonlyMap<number, Address>;
  readonly clusterId: string;
  readonly controllerId: number;
  readonly topics: readonly TopicMetadata[];
}

/** Asks about the brokers and these topics, and creates none. */
export function metadata(topics: string[] | "all"): Exchange<Metadata> {
  return customExchange("Metadata", 7, (encoder) => {
    if (topics === "all") encoder.writeInt32(-1);
    else encoder.writeArray(topics);
    encoder.writeBoolean(false);
  }, (decoder) => {
    decoder.forward(4); // The throttle time.
    const brokers = new Map<number, Address>(decoder.readArray(() => {
      const id = decoder.readInt32();
      const address = { host: decoder.readString(), port: decoder.readInt32() };
      decoder.readString(); // The rack.
      return [id, address];
    }));
    const clusterId = decoder.readString()!;
    const controllerId = decoder.readInt32();
    const topics = decoder.readArray((): TopicMetadata => {
      const errorCode = decoder.readInt16();
      const topic = decoder.readString()!;
      const isInternal = decoder.readBoolean();
      const leaders: Leader[] = [];
      for (let left = decoder.readInt32(); left > 0; left--) {
        decoder.forward(2); // Its error, which a missing leader says as well.
        leaders[decoder.readInt32()] = { node: decoder.readInt32(), epoch: decoder.readInt32() };
        // All its replicas, those in sync, and those offline.
        for (let list = 0; list < 3; list++) decoder.forward(4 * decoder.readInt32());
      }
      return { topic, errorCode, isInternal, leaders };
    });
    return { brokers, clusterId, controllerId, topics };
  });
}
