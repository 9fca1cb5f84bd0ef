const NOTE = "waybill-done ";
/** Brokers refuse a commit's metadata past 4,096 characters, unless told otherwise. */
const LONGEST_NOTE = 4000;

type Range = readonly [from: number, until: number];

/**
 * Which records of one partition are finished. The committed offset is that of the first which is
 * not. Those finished beyond it are noted in the commit's metadata, so the next owner skips them.
 */
export class Progress {
  /** Handed out and not finished, in rising order. */
  readonly #open = new Set<number>();
  /** What an earlier owner finished beyond `#next`, in rising order. */
  readonly #inherited: Range[] = [];
  #next: number;

  constructor(offset: number, metadata?: string | null) {
    this.#next = offset;
    if (!metadata?.startsWith(NOTE)) return;
    for (const [, from, until] of metadata.matchAll(/(\d+)-(\d+)/g)) {
      this.#inherited.push([offset + Number(from), offset + Number(until)]);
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
  }

  /** Notes that no record before `offset` is left to hand out. */
  reach(offset: number): void {
    this.#next = offset;
    while (this.#inherited.length > 0 && this.#inherited[0][1] <= offset) this.#inherited.shift();
  }

  commit(): { offset: number; metadata: string } {
    const edges = [...this.#open, this.#next];
    const offset = edges[0];
    const done = edges.slice(1).map((until, index): Range => [edges[index] + 1, until]);
    for (const [from, until] of this.#inherited) done.push([Math.max(from, this.#next), until]);
    let ranges = "";
    for (const [from, until] of done) {
      if (ranges.length > LONGEST_NOTE) break;
      if (from < until) ranges += `,${from - offset}-${until - offset}`;
    }
    return { offset, metadata: ranges && NOTE + ranges.slice(1) };
  }
}
