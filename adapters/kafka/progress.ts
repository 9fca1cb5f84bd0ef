const NOTE = "waybill-done ";
/** Brokers refuse a commit's metadata past 4,096 characters, unless told otherwise. */
const LONGEST_NOTE = 4000;
/** Version 1 takes every `N-N` for a range, so a count is written `N:N`. */
const CRASHES = " crashes ";
const LONGEST_CRASHES = 1500;

type Range = readonly [from: number, until: number];

/**
 * Which records of one partition are finished. The committed offset is that of the first which is
 * not. Those finished beyond it are noted in the commit's metadata, so the next owner skips them.
 */
export class Progress {
  /** By offset, for the records whose count of crashes is not 0. */
  readonly crashes: Map<number, number> = new Map();
  /** Handed out and not finished, in rising order. */
  readonly #open = new Set<number>();
  /** What an earlier owner finished beyond `#next`, in rising order. */
  #inherited: Range[] = [];
  #next: number;

  constructor(offset: number, metadata?: string | null) {
    this.#next = offset;
    if (!metadata?.startsWith(NOTE)) return;
    for (const [, from, until] of metadata.matchAll(/(\d+)-(\d+)/g)) {
      this.#inherited.push([offset + Number(from), offset + Number(until)]);
    }
    for (const [, at, count] of metadata.matchAll(/(\d+):(\d+)/g)) {
      this.crashes.set(offset + Number(at), Number(count));
    }
  }

  /** Notes that a record is handed out. False if it has been finished already. */
  begin(offset: number): boolean {
    this.reach(offset);
    this.#next = offset + 1;
    if (this.#inherited.length > 0 && this.#inherited[0][0] <= offset) return false;
    this.#open.add(offset);
    return true;
  }

  finish(offset: number): void {
    this.#open.delete(offset);
    if (this.crashes.size > 0) this.crashes.delete(offset);
  }

  countCrashes(offset: number, count: number): void {
    if (count > 0 && this.#open.has(offset)) this.crashes.set(offset, count);
    else this.crashes.delete(offset);
  }

  /** Notes that no record before `offset` is left to hand out. */
  reach(offset: number): void {
    this.#next = offset;
    while (this.#inherited.length > 0 && this.#inherited[0][1] <= offset) this.#inherited.shift();
  }

  /** The offset after the last record that it knows to be handed out or finished. */
  get furthest(): number {
    return Math.max(this.#next, this.#inherited.at(-1)?.[1] ?? 0);
  }

  /** Forgets the records from `end` on, since the log now has others at their offsets. */
  truncate(end: number): void {
    this.#next = Math.min(this.#next, end);
    for (const offset of this.#open) if (offset >= end) this.#open.delete(offset);
    for (const offset of this.crashes.keys()) if (offset >= end) this.crashes.delete(offset);
    this.#inherited = this.#inherited.filter(([from]) => from < end)
      .map(([from, until]) => [from, Math.min(until, end)]);
  }

  commit(): { offset: number; metadata: string } {
    const edges = [...this.#open, this.#next];
    const offset = edges[0];
    const done = edges.slice(1).map((until, index): Range => [edges[index] + 1, until]);
    for (const [from, until] of this.#inherited) done.push([Math.max(from, this.#next), until]);
    const crashes = this.#crashesFrom(offset);
    let ranges = "";
    for (const [from, until] of done) {
      if (ranges.length + crashes.length > LONGEST_NOTE) break;
      if (from < until) ranges += `,${from - offset}-${until - offset}`;
    }
    return { offset, metadata: (ranges || crashes) && NOTE + ranges.slice(1) + crashes };
  }

  /** The highest counts come first, in case there is no room for all. */
  #crashesFrom(offset: number): string {
    let counts = "";
    for (const [at, count] of [...this.crashes].sort((a, b) => b[1] - a[1] || a[0] - b[0])) {
      if (counts.length > LONGEST_CRASHES) break;
      if (at >= offset) counts += `,${at - offset}:${count}`;
    }
    return counts && CRASHES + counts.slice(1);
  }
}
