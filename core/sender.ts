// What a bus and a listener's context have in common.
import type { Duration } from "./duration.ts";
import type { WaybillError } from "./errors.ts";
import type { Remote } from "./remote.ts";
import type { Topic } from "./topic.ts";

/** What can go with any message. */
export interface SendOptions {
  /** Names are lower-cased. Any string arrives unchanged as a value. */
  headers?: Record<string, string>;
  /** Messages with one key run one at a time, in order. */
  key?: string;
  /** Default: a fresh one. Up to 255 characters. */
  id?: string;
  /** Only this group handles the message. */
  group?: string;
  /** Gives up, with `cancelled`. An event that has already left is still delivered. */
  signal?: AbortSignal;
}

/** What can go with a call. */
export interface RequestOptions extends SendOptions {
  /** Default 10 s. For a stream, the longest wait for the next item. */
  timeout?: Duration;
  /** Streamed, in order, to the one listener that took the request. */
  upload?: AsyncIterable<unknown> | Iterable<unknown>;
}

/** The body may be left out only where its type allows `undefined`. */
export type BodyAnd<In, Options> = undefined extends In ? [body?: NoInfer<In>, options?: Options]
  : [body: NoInfer<In>, options?: Options];

/** One group's answer to `gather`, or its error. */
export type Gathered<Answer> =
  & { group: string }
  & ({ answer: Answer; error?: undefined } | { error: WaybillError });

/** The ways to send. Each fails with a `WaybillError`. */
export interface Sender {
  /** Sends an event to every group, and resolves once the broker has it. */
  publish<In>(
    to: Topic<unknown, unknown, In, unknown> | string,
    ...rest: BodyAnd<In, SendOptions>
  ): Promise<void>;
  /** Calls a listener and resolves with its answer. */
  request<Answer = unknown, In = unknown>(
    to: Topic<unknown, Answer, In, unknown> | string,
    ...rest: BodyAnd<In, RequestOptions>
  ): Promise<Answer>;
  /** Calls a listener, once the first item is asked for, and yields what it yields. */
  stream<Answer = unknown, In = unknown>(
    to: Topic<unknown, Answer, In, unknown> | string,
    ...rest: BodyAnd<In, RequestOptions>
  ): AsyncIterableIterator<Answer>;
  /** One answer from each group and each broadcast listener, until `timeout` or `count`. */
  gather<Answer = unknown, In = unknown>(
    to: Topic<unknown, Answer, In, unknown> | string,
    ...rest: BodyAnd<In, RequestOptions & { count?: number }>
  ): Promise<Gathered<Answer>[]>;
  /** A typed proxy for an exposed object. It has no `then`, so async code can return it. */
  remote<T extends object>(name: string, options?: RequestOptions): Remote<T>;
}
