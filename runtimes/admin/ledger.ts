// The figures of a whole run: of every bus that lives, and of every worker that has gone.
import { type Figures, lasting, total } from "./figures.ts";
import { type Ask, Post, type PostInfo } from "./post.ts";
import { MOST_LINES } from "./recent_logs.ts";
import type { LogLine } from "./state.ts";

export class Ledger {
  readonly posts = new Set<Post>();
  /** The pools that have served, and so should go on serving. */
  readonly pools = new Set<string>();
  logs: LogLine[] = [];
  #gone = total([]);

  enrol(info: PostInfo, ask: Ask): Post {
    const post = new Post(info, ask, ({ logs, status, services }) => {
      if (info.kind !== "loop" && status === "running" && services.length > 0) {
        this.pools.add(info.pool);
      }
      if (logs.length === 0) return;
      const worker = info.kind === "loop" ? undefined : { worker: `${info.pool}.${info.index}` };
      const lines = logs.map((line) => ({ ...line, fields: { ...line.fields, ...worker } }));
      this.logs = [...this.logs, ...lines]
        .sort((a, b) => Date.parse(a.time) - Date.parse(b.time)).slice(-MOST_LINES);
    });
    this.posts.add(post);
    return post;
  }

  /** Keeps its last counts, so that no counter falls. */
  retire(post: Post): void {
    this.posts.delete(post);
    if (post.last) this.#gone = total([this.#gone, lasting(post.last.figures)]);
  }

  async refresh(backlog = false): Promise<void> {
    await Promise.all([...this.posts].map((post) => post.refresh(backlog)));
  }

  /** As of the last `refresh`. */
  figures(): Figures {
    return total([this.#gone, ...[...this.posts].flatMap(({ last }) => last?.figures ?? [])]);
  }

  /** Cheaper than `figures`. */
  attempts(): { handled: number; failed: number } {
    const attempts = { handled: 0, failed: 0 };
    for (const figures of [this.#gone, ...[...this.posts].map(({ last }) => last?.figures)]) {
      for (const { handled, failed } of figures?.listeners ?? []) {
        attempts.handled += handled;
        attempts.failed += failed;
      }
    }
    return attempts;
  }
}
