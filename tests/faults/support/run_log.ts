// One file that every worker appends to, so it has all runs in the order they happened.

/** One run of a listener. */
export interface Run {
  readonly kind: "event" | "call";
  /** The message's number, which is its body. */
  readonly number: number;
  readonly pid: number;
  /** Milliseconds since 1970. */
  readonly time: number;
}

const KINDS = ["event", "call"] as const;
const FIELDS = 4;

/** Gives the way to record a run. It is written before it returns, so it outlasts a kill. */
export function runWriter(path: string): (kind: Run["kind"], number: number) => void {
  const file = Deno.openSync(path, { append: true });
  const record = new Float64Array(FIELDS);
  const bytes = new Uint8Array(record.buffer);
  return (kind, number) => {
    record.set([KINDS.indexOf(kind), number, Deno.pid, Date.now()]);
    file.writeSync(bytes);
  };
}

export class RunReader implements Disposable {
  readonly #file: Deno.FsFile;
  readonly #records = new Float64Array(FIELDS * 8192);

  constructor(path: string) {
    this.#file = Deno.openSync(path, { create: true, read: true, write: true });
  }

  /** Those recorded since the last reading. */
  *read(): Generator<Run> {
    const bytes = new Uint8Array(this.#records.buffer);
    const recordSize = FIELDS * Float64Array.BYTES_PER_ELEMENT;
    for (let size; (size = this.#file.readSync(bytes));) {
      const whole = Math.floor(size / recordSize);
      for (let at = 0; at < whole * FIELDS; at += FIELDS) {
        const [kind, number, pid, time] = this.#records.subarray(at, at + FIELDS);
        yield { kind: KINDS[kind], number, pid, time };
      }
      if (size % recordSize === 0) continue;
      this.#file.seekSync(-(size % recordSize), Deno.SeekMode.Current);
      return;
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
