import { Call } from "./call.ts";
import { deferred } from "./deferred.ts";
import { WaybillError } from "./errors.ts";
import { errorOf, kindOf } from "./frames.ts";
import type { Frame } from "./packet.ts";
import type { Origin } from "./parts.ts";
import { ask } from "./request.ts";
import type { Gathered, RequestOptions } from "./sender.ts";
import { asTopic, type Topic } from "./topic.ts";
import { GROUP } from "./wire.ts";

export function gather(
  origin: Origin,
  to: Topic | string,
  body?: unknown,
  options: RequestOptions & { count?: number } = {},
): Promise<unknown> {
  const topic = asTopic(to);
  return ask(origin, topic, body, options, (packed) => {
    const { count = Infinity } = options;
    if (count !== Infinity && !(Number.isInteger(count) && count >= 1)) {
      throw new WaybillError("invalid", `A count is a whole number, 1 or more; received ${count}`);
    }
    const call = new GatherCall("gather", origin, packed, topic, options);
    call.wanted = count;
    call.start();
    return call.answers.promise;
  });
}

/** Collects until the time is up or there are enough. Neither silence nor absence is an error. */
class GatherCall extends Call {
  readonly answers = deferred<Gathered<unknown>[]>();
  wanted = Infinity;
  readonly #heard = new Set<string>();
  readonly #gathered: Promise<Gathered<unknown>>[] = [];
  #heardLocally = false;

  protected take(frame: Frame): void {
    const kind = kindOf(frame);
    if (kind !== undefined && kind !== "error") return;
    // A broadcast listener adds a word to its group, so that each instance counts.
    const speaker: string | undefined = frame.headers[GROUP];
    if (speaker !== undefined && this.#heard.has(speaker)) return;
    this.#heard.add(speaker);
    this.#gathered.push(this.#entry(speaker?.split(" ")[0] ?? "", frame));
    if (this.#gathered.length >= this.wanted) this.expire();
  }

  override fail(error: unknown): void {
    if (!(error instanceof WaybillError && error.code === "no_listener")) super.fail(error);
    else if (!this.#heardLocally) this.expire();
  }

  protected override heardLocally(): void {
    this.#heardLocally = true;
  }

  protected override expire(): void {
    if (this.end()) this.answers.resolve(Promise.all(this.#gathered));
  }

  protected failed(error: unknown): void {
    this.answers.reject(error);
  }

  async #entry(group: string, frame: Frame): Promise<Gathered<unknown>> {
    if (kindOf(frame) === "error") return { group, error: errorOf(frame) };
    try {
      return { group, answer: await this.read(frame) };
    } catch (error) {
      return { group, error: error as WaybillError };
    }
  }
}
