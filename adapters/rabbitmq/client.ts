// The one import of amqplib. The version is exact, because dial.ts reaches its socket.
export {
  type Channel,
  type ChannelModel,
  type ConfirmChannel,
  connect,
  type Message,
  type Options,
} from "npm:amqplib@2.4.4";
