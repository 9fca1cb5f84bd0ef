// The optional part of the adapter contract that deals with subscriptions which nobody may be
// serving. Every subscription given to it is durable: none is broadcast.
import type { Subscription } from "./adapter.ts";
import type { Binding, Packet } from "./packet.ts";

/** The subscriptions that a broker keeps events for. None of its methods declares one. */
export interface SubscriptionStore {
  /** What `list` can miss, as a line that `waybill groups list` shows. */
  readonly listCaveat?: string;
  /**
   * Those of the namespace that were declared with `binding`. If any are `known`, only their groups
   * are wanted. It is called in the background soon after a start, so it should be light.
   */
  list(
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]>;
  /** Gives `undefined` if it is not declared, or if it only reads a queue that a route names. */
  describe(subscription: Subscription): Promise<SubscriptionState | undefined>;
  /**
   * Reads the events that it has not acknowledged, in the order they were sent, up to the last that
   * was there when it began. It has no running member. `successor` has the same binding.
   */
  read(subscription: Subscription, successor?: Subscription): AsyncIterable<QueuedBatch>;
  /** Rejects if it would do harm to publish an old event of `topic` again for `successor`. */
  checkCopy?(successor: Subscription, topic: string): Promise<void>;
  /** Deletes it with its events. It leaves whatever a route's `address` names. */
  delete(subscription: Subscription): Promise<void>;
  /**
   * For a broker that does not count the events that a reading holds. Runs `work` while no other
   * process can do so for this subscription. The core reads and deletes only inside it.
   */
  exclusively?<T>(subscription: Subscription, work: () => Promise<T>): Promise<T>;
}

/** What tells the subscriptions of one namespace and binding apart. */
export interface SubscriptionName {
  /** As in `Subscription`. */
  readonly group: string;
  /** As in `Subscription`. */
  readonly pattern: string;
}

/** A declared subscription, as it is now. */
export interface SubscriptionState {
  /** Whether some instance, in any process, is a member of it. */
  readonly running: boolean;
  /** A route's `address` that leads to this subscription alone, if the broker has such a thing. */
  readonly address?: string;
}

/** Some events of one subscription. Whatever is not removed stays, in its order. */
export interface QueuedBatch {
  /** Oldest first. */
  readonly events: readonly QueuedEvent[];
  /** Resolves once no later reading gives these. The core awaits it before it reads on. */
  remove(events: readonly QueuedEvent[]): Promise<void>;
}

/** An event that waits for a subscription, as a `Delivery` would show it. */
export interface QueuedEvent extends Packet {
  /**
   * Whether it was stored after the successor was declared. Absent where that cannot be told.
   * The core drops the event if this is true and the successor matches it, so never guess.
   */
  readonly afterSuccessor?: boolean;
  /** It was put straight into this subscription's queue, so no other need have got it. */
  readonly direct?: boolean;
}
