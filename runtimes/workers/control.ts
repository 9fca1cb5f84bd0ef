// Ask and answer, in both directions, between the supervisor and one worker.
import { type Deferred, deferred } from "../../core/deferred.ts";
import { type ErrorCode, messageOf, WaybillError } from "../../core/errors.ts";

/** What one end can be asked: methods of one argument, whose arguments and results are JSON. */
type Questions<T> = { [Name in keyof T]: (body: never) => unknown };

export type Note =
  | { readonly id: number; readonly question: string; readonly body?: unknown }
  | { readonly id: number; readonly answer?: unknown; readonly failure?: Failure };

export type Post = (note: Note, transfer?: Transferable[]) => void;

interface Failure {
  readonly code?: ErrorCode;
  readonly message: string;
  readonly stack?: string;
}

export class Control<Theirs extends Questions<Theirs>, Ours extends Questions<Ours>> {
  readonly #post: Post;
  readonly #answers: Ours;
  readonly #asked = new Map<number, Deferred<unknown>>();
  #lastId = 0;
  #closed?: Error;

  constructor(post: Post, answers: Ours) {
    this.#post = post;
    this.#answers = answers;
  }

  /** Rejects with what the other end threw, or with the reason for closing. */
  async ask<Name extends keyof Theirs & string>(
    question: Name,
    body?: Parameters<Theirs[Name]>[0],
    transfer?: Transferable[],
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    if (this.#closed) throw this.#closed;
    const id = ++this.#lastId, answer = deferred<unknown>();
    this.#post({ id, question, body }, transfer);
    this.#asked.set(id, answer);
    return await answer.promise as Awaited<ReturnType<Theirs[Name]>>;
  }

  receive(note: Note): void {
    if ("question" in note) return void this.#answer(note.id, note.question, note.body);
    const asked = this.#asked.get(note.id);
    this.#asked.delete(note.id);
    if (note.failure) asked?.reject(errorOf(note.failure));
    else asked?.resolve(note.answer);
  }

  close(reason: Error): void {
    this.#closed ??= reason;
    for (const asked of this.#asked.values()) asked.reject(reason);
    this.#asked.clear();
  }

  async #answer(id: number, question: string, body: unknown): Promise<void> {
    try {
      const answer = await this.#answers[question as keyof Ours](body as never);
      if (!this.#closed) this.#post({ id, answer });
    } catch (error) {
      if (!this.#closed) this.#post({ id, failure: failureOf(error) });
    }
  }
}

function failureOf(error: unknown): Failure {
  const code = error instanceof WaybillError ? error.code : undefined;
  return { code, message: messageOf(error), stack: (error as Error | undefined)?.stack };
}

function errorOf({ code, message, stack }: Failure): Error {
  const error = code ? new WaybillError(code, message) : new Error(message);
  if (stack) error.stack = stack;
  return error;
}
