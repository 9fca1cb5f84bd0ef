// What crosses the line between the core and an adapter.
import type { WaybillError } from "./errors.ts";

/** `Frame.headers`, while they are being put together. */
export type WireHeaders = Record<string, string>;

/** Bytes and headers. Neither side changes them once they are handed over. */
export interface Frame {
  /** The encoded body, and nothing else. */
  readonly payload: Uint8Array;
  /**
   * Lower-case names. The core sends values of printable ASCII, never empty and with no space at
   * either end. From plain clients an adapter passes on any string, joining repeats with ", ".
   */
  readonly headers: Readonly<Record<string, string>>;
}

/** An event or a call. Its topic is free of the namespace, which is the adapter's to apply. */
export interface Packet extends Frame {
  /** Never a pattern. From a route's `address`, the broker's own name will do. */
  readonly topic: string;
  /** Outgoing, a copy of the key header. Incoming, the transport's own key, if it has one. */
  readonly key?: string;
  /** Incoming only: the transport's own id, the same on every redelivery, for plain messages. */
  readonly id?: string;
}

/**
 * The keys of a route that tie it to something which exists on the broker: `address`, and the
 * adapter's own `routeOptions`. They are used as written, with no namespace. One route has one
 * object, so it can key a cache.
 */
export interface Binding {
  /** The broker's own name for the topic. */
  readonly address?: string;
  /** The values of the definition's `routeOptions`. */
  readonly [option: string]: unknown;
}

/** A packet on its way out. */
export interface Outgoing extends Packet {
  /** Only this group is to handle it. The core filters on arrival, so adapters may ignore this. */
  readonly group?: string;
  /** Present if its route has one. */
  readonly binding?: Binding;
  /** Its payload is one that arrived, byte for byte: a dead letter, a replay or a moved event. */
  readonly verbatim?: boolean;
  /** Becomes true when the sender gives up. An adapter that held the packet back then skips it. */
  readonly withdrawn: boolean;
}

/** An event on lease. The core settles it at most once, in any order; neither method throws. */
export interface Delivery extends Packet {
  /** 1 the first time the broker hands it out, where the broker counts. */
  readonly deliveries?: number;
  /** True if it may have been handed out before. In doubt, say so: it only costs time. */
  readonly redelivered?: boolean;
  /** Becomes true if the lease is lost and the broker will deliver it again. It is not started. */
  readonly lost?: boolean;
  /** The group is done with it. Does nothing if it could now settle some other message. */
  ack(): void;
  /** Gives it back for another instance to take soon. */
  release(): void;
}

/** A dead letter where it is kept. */
export interface StoredPacket extends Packet {
  /** The transport's own id, the same at every reading. */
  readonly id: string;
  /** When it was stored, in milliseconds since 1970, if that is known. */
  readonly time?: number;
  /**
   * Resolves once no later reading gives it. The core awaits this before it reads on. One that is
   * gone already is no failure.
   */
  remove(): Promise<void>;
}

/** The way back to one slot of another inbox. It is valid for as long as that inbox is open. */
export interface ReturnPath {
  /**
   * Sends a frame, in order and at most once, and never throws. With `slot`, the far end gets a
   * return path to that slot of this inbox. Slots are short and made of `0-9a-z`.
   * A frame past the broker's own limit is not sent: the result is then a `too_large` error.
   */
  send(frame: Frame, slot?: string): WaybillError | void;
}
