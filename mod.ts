/**
 * Write a service once; choose its broker in YAML.
 *
 * @module
 */
export type { Codec } from "./core/codec.ts";
export type { Context } from "./core/context.ts";
export type { Duration } from "./core/duration.ts";
export type { RouteHandler, SocketOptions } from "./core/endpoint.ts";
export { Reject, WaybillError } from "./core/errors.ts";
export type { ExposeOptions } from "./core/expose.ts";
export type { Running, Status } from "./core/host.ts";
export type { ListenOptions } from "./core/listen_options.ts";
export type { Listener, Message, Reply } from "./core/message.ts";
export type { Middleware } from "./core/middleware.ts";
export type { Remote } from "./core/remote.ts";
export type { ScheduleOptions } from "./core/schedule.ts";
export { type Resource, resource, settings } from "./core/resource.ts";
export type { Schema } from "./core/schema.ts";
export type { BodyAnd, Gathered, RequestOptions, Sender, SendOptions } from "./core/sender.ts";
export { Service } from "./core/service.ts";
export { type Topic, topic } from "./core/topic.ts";
export {
  health,
  type HealthSwitch,
  type Labels,
  type Metrics,
  metrics,
} from "./runtimes/admin/resources.ts";
export type { BrokerConfig, Config } from "./runtimes/config/config.ts";
export { type Bus, connect } from "./runtimes/connect.ts";
export { jsonSchema } from "./runtimes/json_schema.ts";
export { type Run, run, type RunOptions } from "./runtimes/run.ts";
export type { WorkerExit, WorkerInfo } from "./runtimes/workers/hooks.ts";
export type { MemoryFigures } from "./runtimes/workers/questions.ts";
