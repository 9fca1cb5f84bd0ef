// The contract between the core and a transport. An adapter moves bytes; every delivery rule
// (order, retries, dead letters, deadlines, credit, draining) is the core's.
import type { BrokerSettings } from "./adapter_definition.ts";
import type { WaybillError } from "./errors.ts";
import type { Log } from "./log.ts";
import type {
  Binding,
  Delivery,
  Frame,
  Outgoing,
  Packet,
  ReturnPath,
  StoredPacket,
} from "./packet.ts";
import type { SubscriptionStore } from "./subscription_store.ts";

/** One open connection to a broker, or to peers. */
export interface Adapter {
  /** They do not change while it is open. */
  readonly capabilities: Capabilities;
  /**
   * What can cost events on this server, such as its version, each in a sentence with the remedy.
   * The core logs them once connected, and the banner and `waybill check` show them.
   */
  readonly warnings?: readonly string[];
  /**
   * Names the place that stores an event, such as a stream or a topic. The core keeps events in
   * order within a destination, and lets none wait for another's. Without it, the dead letters are
   * one destination and all other events another.
   */
  destination?(event: Outgoing): string;
  /**
   * Sends an event, in the order of the calls to it, and resolves once the transport has it (on a
   * durable one: has stored it). It must settle in the end. After a rejection with `unavailable`
   * the core sends the same object again; any other rejection goes to the sender.
   */
  publish(event: Outgoing): Promise<void>;
  /**
   * Sends a call, at most once, on a lane that no backlog of events holds up. What comes back goes
   * to `host.receive(slot, …)`; a failure is thrown, or goes to `host.fail(slot, …)`.
   */
  call(call: Outgoing, slot: string): void;
  /** Starts keeping the group's events without taking any. Absent where nothing is kept. */
  declare?(subscription: Subscription): Promise<void>;
  /** Declares the group and joins it, across reconnections. Resolves once it really receives. */
  consume(subscription: Subscription, receiver: Receiver): Promise<Consumer>;
  /**
   * Whether `claimant` was the first in the namespace to ask for `name`, so it is safe to ask again
   * after `unavailable`. A claim outlasts its bus, and goes by itself after five minutes.
   */
  claim?(name: string, claimant: string): Promise<boolean>;
  /**
   * Counts a group's events, for a subscription that is not broadcast. It declares and takes
   * nothing, and gives `undefined` if the group has not been declared.
   */
  backlog?(subscription: Subscription): Promise<GroupBacklog | undefined>;
  /**
   * Reads what is kept on one `dead.…` topic, oldest first, a few at a time, and changes nothing.
   * It ends with the last that was there when it began, or a replay could feed itself for ever.
   */
  deadLetters?(topic: string, binding?: Binding): AsyncIterable<StoredPacket>;
  /** Finds, reads and deletes what was declared. It needs `backlog` beside it. */
  readonly subscriptionStore?: SubscriptionStore;
  /** Resolves once earlier acknowledgements, releases and frames have left, or never can. */
  flush(): Promise<void>;
  /** Disconnects promptly, even from a dead broker, leaving nothing that keeps a process alive. */
  close(): Promise<void>;
}

/** The differences between transports that the core cannot hide. */
export interface Capabilities {
  /**
   * A confirmed event reaches every group declared before it, whatever crashes. Events on `dead.…`
   * are kept even with no group, and a new group on a `dead.…` pattern starts from the oldest.
   */
  readonly durable: boolean;
  /** One key stays with one instance while the instances stay the same. */
  readonly partitioned: boolean;
  /** `Delivery.deliveries` is set, so a message that kills its process can be dead-lettered. */
  readonly countsDeliveries: boolean;
  /** Its consumers have `crashCounts`, which does that too, and takes no restart for a crash. */
  readonly countsCrashes?: boolean;
  /** Its consumers have `extendPrefetch`, so events that wait hold up no others. */
  readonly extendsPrefetch?: boolean;
  /** A call that nobody listens for fails at once with `no_listener`. */
  readonly detectsNoListener: boolean;
  /**
   * Before it confirms an event that `Outgoing.group` did not get, it calls `host.unrouted`. Without
   * this or `durable`, a replayed dead letter is sent and also kept.
   */
  readonly detectsNoGroup?: boolean;
  /** It has `claim`, so replicas on any number of hosts publish a schedule's tick once. */
  readonly arbitrates?: boolean;
  /** It only stores events, so a listener that has other brokers passes it by. */
  readonly sendOnly?: boolean;
  /** As it is configured it has no way back for answers, so every call fails. */
  readonly eventsOnly?: boolean;
}

/** Each group and pattern gets every matching message; the instances that join it share them. */
export interface Subscription {
  /** Made like a topic, of up to 100 characters. */
  readonly group: string;
  /** The adapter may deliver more than this matches: the core acknowledges and skips the rest. */
  readonly pattern: string;
  /** This instance gets every message, and nothing is kept for it while it is away. */
  readonly broadcast: boolean;
  /** False where only events are wanted. */
  readonly calls: boolean;
  /** The most events to hold unsettled, where a broker keeps the rest. */
  readonly prefetch: number;
  /** Where the sender picks an instance by key, those of one seat get the same keys. */
  readonly seat?: string;
  /** Present if its route has one. */
  readonly binding?: Binding;
}

/** What a broker holds for one subscription, over all its instances. Calls are never counted. */
export interface GroupBacklog {
  /**
   * The confirmed events that the group has not acknowledged, those that the core will skip among
   * them. It may still count one whose acknowledgement the broker has yet to record.
   */
  readonly events: number;
  /** False if `events` leaves out those that instances hold: then 0 does not mean drained. */
  readonly includesLeased: boolean;
}

/** The core's end of a subscription. Its methods never throw. */
export interface Receiver {
  /** Hand events over in the order they were sent. Keep each one leased until it is settled. */
  event(delivery: Delivery): void;
  /** Hand a call over as it arrives. Whatever answers it is sent along `replyTo`. */
  call(call: Packet, replyTo: ReturnPath): void;
  /** True while a transport that has no prefetch, but can push back, should hold its senders. */
  readonly full: boolean;
  /** Resolves once `full` is false. */
  room(): Promise<void>;
}

/** The adapter's end of a subscription. Neither method rejects, or waits for a dead broker. */
export interface Consumer {
  /**
   * Ends intake, after handing over whatever would otherwise be lost. What was handed over stays
   * leased and can still be settled.
   */
  stop(): Promise<void>;
  /** Leaves the group, after `stop`. Whatever is still unsettled goes back to the broker. */
  close(): Promise<void>;
  /**
   * From now on it may hold `extra` events beyond `prefetch`, because that many only wait for a
   * retry or for their key. The number changes often, and may fall below what is already held.
   */
  extendPrefetch?(extra: number): void;
  /** Present where events can be `redelivered`. Without it the core goes by `deliveries`. */
  readonly crashCounts?: CrashCounts;
}

/**
 * A number for each redelivered event of one group, kept on the broker for all its instances. The
 * core raises it before a run and lowers it after, so it counts the runs that ended the process.
 * The core makes one call at a time. A rejection with `unavailable` means "not now".
 */
export interface CrashCounts {
  /** In the order given, with 0 for an event that has none. */
  read(events: readonly Delivery[]): Promise<number[]>;
  /** Resolves once they are stored. An event may be settled by now, and there may be none. */
  write(counts: ReadonlyMap<Delivery, number>): Promise<void>;
}

/** What the core offers an adapter. Passwords are removed from all that is reported through it. */
export interface Host {
  /** The connection is lost. Sends wait in the core while the adapter reconnects, without limit. */
  down(cause: unknown): void;
  /** The connection is back, with every subscription restored. */
  up(): void;
  /** A frame came for `slot`. `replyTo` is given when its sender named a slot of its own. */
  receive(slot: string, frame: Frame, replyTo?: ReturnPath): void;
  /** The call in `slot` cannot be answered, as with `no_listener`. */
  fail(slot: string, error: WaybillError): void;
  /** No group received an event on `topic`. */
  unrouted(topic: string): void;
  /**
   * Counts messages or frames that the adapter had to discard. With `why`, it also logs them, at a
   * bounded rate for each `reason`: keep that a fixed text, and give details in other fields.
   */
  dropped(count: number, why?: { reason: string; [field: string]: unknown }): void;
  /**
   * The broker's settings, with certificates and credentials as their files now have them. Use
   * these for each connection after the first. A file that cannot be read keeps its last value.
   */
  rereadSettings?(): BrokerSettings;
  /** Writes to the bus's log, naming the broker. */
  readonly log: Log;
}
