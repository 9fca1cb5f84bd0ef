// All that the supervisor knows of threads and processes.
import type { Note, Post } from "./control.ts";

/** A thread or a process that runs a worker. */
export interface Host {
  readonly pid: number;
  /** Does nothing once the host has ended. */
  readonly post: Post;
  /** Says how it ended, as in "exit code 1". It never rejects. */
  readonly ended: Promise<string>;
  /** Ends it, now that it has drained. */
  dismiss(): void;
  /** Ends it at once. */
  kill(): void;
}

/** Notes may be posted straight away. */
export type StartHost = (receive: (note: Note) => void) => Host;
