import { Buffer } from "node:buffer";
import { type FileHandle, open } from "node:fs/promises";
import { dirname } from "node:path";
import { type Deferred, deferred } from "../../core/deferred.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import type { Log } from "../../core/log.ts";

const NEWLINE = Buffer.from("\n");

type Waiting = Deferred<void> & { readonly line: Buffer };

/**
 * Appends lines, many in one write, and forces them to disk within `interval`. The file is closed
 * each time that it is forced, so that one which was rotated or deleted is made again.
 */
export class Appender {
  readonly #path: string;
  readonly #interval: number;
  readonly #log: Log;
  #waiting: Waiting[] = [];
  #work: Promise<void> = Promise.resolve();
  #file?: FileHandle;
  #timer?: ReturnType<typeof setTimeout>;
  #failing = false;

  /** Makes the file if it is missing, and rejects if it cannot be written. */
  static async open(path: string, interval: number, log: Log): Promise<Appender> {
    try {
      await (await open(path, "a+")).close();
    } catch (error) {
      throw new WaybillError("config", cause(error, path));
    }
    return new Appender(path, interval, log);
  }

  private constructor(path: string, interval: number, log: Log) {
    this.#path = path;
    this.#interval = interval;
    this.#log = log;
  }

  /** Resolves once the system has the line; with no interval, once the disk has it. */
  append(line: Buffer): Promise<void> {
    const waiting = { line, ...deferred() };
    if (this.#waiting.push(waiting) === 1) this.#inTurn(() => this.#write());
    return waiting.promise;
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.#force().catch((error) => this.#report(error)));
  }

  #inTurn(step: () => Promise<unknown>): Promise<void> {
    return this.#work = this.#work.then(async () => void await step());
  }

  async #write(): Promise<void> {
    const batch = this.#waiting;
    this.#waiting = [];
    const bytes = Buffer.concat(batch.map(({ line }) => line));
    let written = 0;
    try {
      const file = this.#file ??= await openAtLineStart(this.#path);
      while (written < bytes.length) written += (await file.write(bytes, written)).bytesWritten;
      if (this.#interval === 0) await this.#force();
      else this.#timer ??= setTimeout(() => this.close(), this.#interval);
      this.#failing = false;
      for (const { resolve } of batch) resolve();
    } catch (error) {
      const failure = this.#report(error);
      // The lines that went in whole are stored, unless it was the forcing that failed.
      let stored = await this.#force().then(() => written < bytes.length ? written : 0, () => 0);
      for (const { line, resolve, reject } of batch) {
        if ((stored -= line.length) >= 0) resolve();
        else reject(failure);
      }
    }
  }

  async #force(): Promise<void> {
    const file = this.#file;
    clearTimeout(this.#timer);
    this.#file = this.#timer = undefined;
    try {
      await file?.datasync();
    } catch (error) {
      // A pipe or a terminal has no disk.
      if (codeOf(error) !== "EINVAL") throw error;
    } finally {
      await file?.close();
    }
  }

  #report(error: unknown): WaybillError {
    const failure = new WaybillError("unavailable", cause(error, this.#path));
    if (!this.#failing) this.#log.error("the file cannot be written", { error: failure });
    this.#failing = true;
    return failure;
  }
}

/** Ends a line that a crash or a full disk cut short, so that it spoils no other. */
async function openAtLineStart(path: string): Promise<FileHandle> {
  const file = await open(path, "a+");
  try {
    const { size } = await file.stat();
    const last = size > 0 && (await file.read(Buffer.alloc(1), 0, 1, size - 1)).buffer;
    if (last && !last.equals(NEWLINE)) await file.write(NEWLINE);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown }).code;
}

function cause(error: unknown, path: string): string {
  switch (codeOf(error)) {
    case "ENOENT":
      return `the folder ${dirname(path)} does not exist`;
    case "EISDIR":
      return `${path} is a folder; name a file in it`;
    case "ENOSPC":
    case "EDQUOT":
      return `the disk that holds ${path} is full`;
    default:
      return messageOf(error);
  }
}
