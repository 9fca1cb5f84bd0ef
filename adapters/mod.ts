/**
 * All that the author of an adapter needs. Start with `AdapterDefinition` and `Adapter`.
 *
 * @module
 */
export type {
  Adapter,
  Capabilities,
  Consumer,
  CrashCounts,
  GroupBacklog,
  Host,
  Receiver,
  Subscription,
} from "../core/adapter.ts";
export type {
  AdapterDefinition,
  BrokerSettings,
  Endpoint,
  OptionSpec,
  TlsSettings,
} from "../core/adapter_definition.ts";
export { WaybillError } from "../core/errors.ts";
export type {
  Binding,
  Delivery,
  Frame,
  Outgoing,
  Packet,
  ReturnPath,
  StoredPacket,
} from "../core/packet.ts";
export { listenerMatcher } from "../core/pattern.ts";
export type {
  QueuedBatch,
  QueuedEvent,
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "../core/subscription_store.ts";
export { whenAvailable } from "./_shared/back_off.ts";
