// The one import of the NATS client. The version is exact, because bypass.ts knows its insides.
export {
  connect,
  type ConnectionOptions,
  credsAuthenticator,
  type Msg,
  type NatsConnection,
  type PermissionViolationError,
  type RequestError,
  type Subscription as ClientSubscription,
} from "npm:@nats-io/transport-node@3.4.0";
